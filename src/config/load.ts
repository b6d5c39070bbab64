import path from 'node:path';
import { untraced } from '../base/own-work';
import { reasonOf } from '../base/warn';
import { compileConfig } from './compile/config';
import { decode } from './decode';
import { parseJson } from './parse-json';
import type { Parsed } from './parsed';
import { type Content, readContent } from './read-content';
import { rootSite, type Site } from './site';
import { startDirectory } from './start-directory';
import type { Config, LoadedConfig, Problem } from './types';

const MOST_PROBLEMS = 100;

/** What `loadConfig` last read of each file, so that a watcher started later misses no edit. */
export const loadedContent = new Map<string, Content>();

/** Reads, validates and compiles a config file. Never throws, and prints nothing. */
export function loadConfig(file: string): LoadedConfig {
  const content = untraced(() => readContent(path.resolve(startDirectory, file)));
  loadedContent.set(file, content);
  return configFromContent(content, file);
}

/** The same for a config that is given as an object. Its relative paths hold from the working directory. */
export function configFromData(data: unknown, label: string): LoadedConfig {
  return collect(label, (site) => compileConfig({ data, duplicates: [] }, { file: undefined, label }, site));
}

export function configFromContent(content: Content, named: string): LoadedConfig {
  const { file, label } = untraced(() => originOf(named));
  return collect(label, (site) => {
    if ('what' in content) return site.error(content.what, content.remedy);
    const text = decode(content, site);
    if (text === undefined) return undefined;
    const parsed = parse(text, file);
    if ('what' in parsed) return site.error(parsed.what, parsed.remedy);
    if (parsed.data === undefined) return site.error('The config file is empty', 'Write at least [] into it.');
    return compileConfig(parsed, { file, label }, site);
  });
}

function originOf(named: string): { file: string; label: string } {
  const file = path.resolve(startDirectory, named);
  const relative = path.relative(startDirectory, file);
  const isInside = relative !== '' && relative.split(path.sep)[0] !== '..' && !path.isAbsolute(relative);
  return { file, label: isInside ? relative : file };
}

/** The extension tells the format. Without a known one, the first character does. */
function parse(text: string, file: string): Parsed {
  const isJson = /\.jsonc?$/i.test(file) || (!/\.ya?ml$/i.test(file) && /^\s*[[{/]/.test(text));
  if (isJson) return parseJson(text);
  return (require('./parse-yaml.entry') as typeof import('./parse-yaml.entry')).parseYaml(text);
}

function collect(label: string, compile: (site: Site) => Config | undefined): LoadedConfig {
  const problems: Problem[] = [];
  const site = rootSite(label, problems);
  let config: Config | undefined;
  try {
    config = untraced(() => compile(site));
  } catch (error) {
    site.error(`The config cannot be loaded: ${reasonOf(error)}`, 'Check that it holds plain data.');
  }
  return { config, problems: problems.length > MOST_PROBLEMS ? shortened(problems, label) : problems };
}

/** Errors go first, so that the reason for leaving something out is not lost among notes. */
function shortened(problems: Problem[], label: string): Problem[] {
  const ranked = ['error', 'warning', 'note'].flatMap((level) => problems.filter((one) => one.level === level));
  const rest = ranked.splice(MOST_PROBLEMS);
  const message = `There are ${rest.length} more problems (${label}). Mend these first to see them.`;
  return [...ranked, { level: (rest[0] as Problem).level, place: '', message }];
}
