import { createRequire } from 'node:module';
import path from 'node:path';
import { readSettings } from './read-settings';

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
      // The next spelling may be there. A base that is not installed tells nothing.
    }
  }
  return undefined;
}

/** The options of a tsconfig file, with those that it inherits. */
export function compilerOptionsOf(file: string, heirs: readonly string[] = []): CompilerOptions {
  if (heirs.includes(file)) return {};
  const { extends: bases = [], compilerOptions } = readSettings<Tsconfig>(file);
  const inherited = [bases]
    .flat()
    .flatMap((name) => resolveBase(String(name), file) ?? [])
    .map((base) => compilerOptionsOf(base, [...heirs, file]));
  const outDir = compilerOptions?.outDir && {
    outDir: path.resolve(path.dirname(file), String(compilerOptions.outDir)),
  };
  return Object.assign({}, ...inherited, compilerOptions, outDir);
}
