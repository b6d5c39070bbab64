import { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { nearestNamedPackage, readText, unlessFails } from '../base/files';
import { callerOf } from './stack';

/** The comparison by which a copy of the API refuses another version. It names the version, or a constant with it. */
const VERSION_CHECK = /\.version\s*!==?\s*(?:["'`](1\.[\w.-]+)|(?:[\w$]+\.)*([\w$]+))/;

/**
 * The version of the copy of the API whose code has called `callee`. A copy registers only in a registry of exactly
 * its own version, and does not say which that is.
 */
export function registeringVersion(callee: (...args: never[]) => unknown): string | undefined {
  // Code that was evaluated has no file. It was most likely built from the copy that the app has installed.
  return unlessFails(() => versionAt(callerOf(callee))) ?? unlessFails(installedVersion);
}

function versionAt(site: NodeJS.CallSite | undefined): string | undefined {
  const name = site?.getFileName();
  if (!site || !name) return undefined;
  const file = name.startsWith('file:') ? fileURLToPath(name) : name;
  return versionOfPackage(file) ?? versionInBundle(readText(file) ?? '', site);
}

function installedVersion(): string | undefined {
  return versionOfPackage(createRequire(path.resolve('package.json')).resolve('@opentelemetry/api'));
}

function versionOfPackage(file: string): string | undefined {
  const found = nearestNamedPackage(path.dirname(file));
  return found?.name === '@opentelemetry/api' ? found.version : undefined;
}

function versionInBundle(source: string, site: NodeJS.CallSite): string | undefined {
  const linesBefore = source.split('\n', (site.getLineNumber() ?? 1) - 1);
  const at = linesBefore.reduce((sum, line) => sum + line.length + 1, site.getColumnNumber() ?? 0);
  const [, literal, constant] = VERSION_CHECK.exec(source.slice(at)) ?? [];
  if (!constant) return literal;
  // Other packages have a constant of the same name, and a bundler keeps the files of one package together.
  const assignment = new RegExp(`(?<![\\w$])${constant.replaceAll('$', '\\$')}\\s*=\\s*["'\`](1\\.[\\w.-]+)`, 'g');
  const found = [...source.matchAll(assignment)].sort((a, b) => Math.abs(a.index - at) - Math.abs(b.index - at));
  return found[0]?.[1];
}
