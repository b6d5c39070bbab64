import path from 'node:path';
import { untraced } from '../../base/own-work';
import { reasonOf } from '../../base/warn';
import { compileConfig } from '../compile/config';
import { type ConfigLocation, createRootLocation } from '../location';
import { startDirectory } from '../start-directory';
import type { Config, LoadedConfig, Problem } from '../types';
import { parseConfig } from './parse-config';
import { decodeText, type FileContent, readConfigFile } from './read-config-file';

const MAX_PROBLEMS = 100;

/** What `loadConfig` last read from each file, so that a watcher that starts later misses no edit. */
export const lastLoadedContent = new Map<string, FileContent>();

/** Reads, validates and compiles a config file. Never throws, and prints nothing. */
export function loadConfig(file: string): LoadedConfig {
  const content = untraced(() => readConfigFile(path.resolve(startDirectory, file)));
  lastLoadedContent.set(file, content);
  return configFromContent(content, file);
}

/** Validates and compiles a config object. Its relative paths resolve against the working directory at start. */
export function configFromData(data: unknown, label: string): LoadedConfig {
  return collectProblems(label, (location) =>
    compileConfig({ data, duplicates: [] }, { file: undefined, label }, location),
  );
}

export function configFromContent(content: FileContent, configPath: string): LoadedConfig {
  const { file, label } = untraced(() => resolveConfigPath(configPath));
  return collectProblems(label, (location) => {
    if ('what' in content) return location.error(content.what, content.remedy);
    const text = decodeText(content, location);
    if (text === undefined) return undefined;
    const parsed = parseConfig(text, file);
    if ('what' in parsed) return location.error(parsed.what, parsed.remedy);
    if (parsed.data === undefined) return location.error('The config file is empty', 'Write at least [] into it.');
    return compileConfig(parsed, { file, label }, location);
  });
}

function resolveConfigPath(configPath: string): { file: string; label: string } {
  const file = path.resolve(startDirectory, configPath);
  const relative = path.relative(startDirectory, file);
  const isInside = relative !== '' && relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative);
  return { file, label: isInside ? relative : file };
}

function collectProblems(label: string, compile: (location: ConfigLocation) => Config | undefined): LoadedConfig {
  const problems: Problem[] = [];
  const location = createRootLocation(label, problems);
  let config: Config | undefined;
  try {
    config = untraced(() => compile(location));
  } catch (error) {
    location.error(`The config cannot be loaded: ${reasonOf(error)}`, 'Check that it holds plain data.');
  }
  return { config, problems: problems.length > MAX_PROBLEMS ? truncateProblems(problems, label) : problems };
}

/** Errors go first, so that truncation drops notes and warnings before them. */
function truncateProblems(problems: Problem[], label: string): Problem[] {
  const ranked = ['error', 'warning', 'note'].flatMap((level) => problems.filter((problem) => problem.level === level));
  const rest = ranked.splice(MAX_PROBLEMS);
  const message = `There are ${rest.length} more problems (${label}). Fix these first to see them.`;
  return [...ranked, { level: (rest[0] as Problem).level, place: '', message }];
}
