import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { parse } from 'jsonc-parser';

export interface CompilerOptions {
  /** Absolute. */
  readonly outDir?: string;
  readonly sourceMap?: boolean;
  readonly inlineSourceMap?: boolean;
}

interface Tsconfig {
  readonly extends: string | readonly string[];
  readonly compilerOptions: CompilerOptions;
}

function resolveBase(name: string, from: string): string | undefined {
  for (const request of [name, `${name}/tsconfig.json`]) {
    try {
      return createRequire(from).resolve(request);
    } catch {
      // Try the next form. A base config that is not installed is ignored.
    }
  }
  return undefined;
}

/** The options of a tsconfig file, with those that it inherits. */
export function readCompilerOptions(file: string, visited: readonly string[] = []): CompilerOptions {
  if (visited.includes(file)) return {};
  const { extends: bases = [], compilerOptions } = readJsonc<Tsconfig>(file);
  const inherited = [bases]
    .flat()
    .flatMap((name) => resolveBase(String(name), file) ?? [])
    .map((base) => readCompilerOptions(base, [...visited, file]));
  const outDir = compilerOptions?.outDir && {
    outDir: path.resolve(path.dirname(file), String(compilerOptions.outDir)),
  };
  return Object.assign({}, ...inherited, compilerOptions, outDir);
}

/** Reads a JSON file with comments, as far as it parses. A missing file gives an empty object. */
function readJsonc<Settings extends object>(file: string): Partial<Settings> {
  try {
    return Object(parse(fs.readFileSync(file, 'utf8').replace(/^\ufeff/, '')));
  } catch {
    return {};
  }
}
