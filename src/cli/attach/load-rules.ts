// The rules of an attach, from its targets and a config file, with paths as the process has them.
import path from 'node:path';
import { type RuleSource, compileRules } from '../../attach/rules';
import { realPath, statOf } from '../../base/files';
import { findConfigFile } from '../../config/find';
import { configFromContent } from '../../config/load/load-config';
import { readConfigFile } from '../../config/load/read-config-file';
import type { Config } from '../../config/types';
import { printError } from '../output';
import { AttachError, type NodeProcess } from './check-process';
import { type Target, definitionOf } from './targets';

export interface Rules {
  readonly source: RuleSource;
  readonly config: Config;
  /** The folders from which the process would find a package. */
  readonly searchDirs: readonly string[];
}

export interface RuleArguments {
  readonly targets: readonly Target[];
  readonly configPath: string | undefined;
  readonly minDurationMs: number | undefined;
}

function defaultConfig({ proc, pid, cwd }: NodeProcess): string {
  const file = findConfigFile(cwd, proc.variable('NOCODE_CONFIG_PATH') ?? process.env.NOCODE_CONFIG_PATH);
  if (file !== undefined) return file;
  throw new AttachError(
    `there is no nocode.config.json, .yaml or .yml in ${cwd}. Name what to trace: otel-nocode attach ${pid} 'src/cart.js:*'`,
  );
}

function readConfig(file: string): RuleSource['configFile'] {
  if (!statOf(file)) throw new AttachError(`there is no config file ${file}. Correct the path.`);
  const content = readConfigFile(file);
  if ('what' in content) throw new AttachError(configFromContent(content, file).problems[0]?.message ?? content.what);
  return { path: file, content: content.toString('base64') };
}

export function loadRules(target: NodeProcess, { targets, configPath, minDurationMs }: RuleArguments): Rules {
  const { proc, cwd } = target;
  const file =
    configPath === undefined ? (targets.length > 0 ? undefined : defaultConfig(target)) : path.resolve(configPath);
  const script = proc.args().find((arg, index) => index > 0 && statOf(path.resolve(cwd, arg))?.isFile());
  const folders = [script && realPath(path.resolve(cwd, script)), file].flatMap((each) =>
    each ? path.dirname(each) : [],
  );
  const searchDirs = [...new Set([cwd, ...folders])];
  const source: RuleSource = {
    configFile: file === undefined ? undefined : readConfig(file),
    targets: targets.map((each) => ({ text: each.text, definition: definitionOf(each, searchDirs) })),
    minDurationMs,
  };
  const { config, problems } = compileRules(source);
  for (const { level, message } of problems) if (level !== 'note') printError(message);
  if (config?.definitions.some(({ rules }) => rules.some(({ enabled }) => enabled)))
    return { source, config, searchDirs };
  throw new AttachError(
    `there is no rule to trace by. Name what to trace: otel-nocode attach ${target.pid} 'src/cart.js:*'`,
  );
}
