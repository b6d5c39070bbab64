// Reads `FILE:NAME` and `PACKAGE:NAME`.
import { isBuiltin } from 'node:module';
import path from 'node:path';
import type { DefinitionConfig } from '../../config/input';
import { SOURCE_FILE, filesNamed } from '../../match/disk';
import { entryFiles, locatePackage, splitSpecifier } from '../../match/packages';
import { UsageError } from '../command';

export interface Target {
  readonly text: string;
  readonly where: string;
  readonly name: string;
}

/** A name may have colons of its own, as in `app.get(/orders/:id)`. */
export function parseTarget(text: string): Target {
  const [, where, name] = /^((?:node:(?=[^:(]*:))?[^:]+):(.+)$/.exec(text) ?? [];
  if (where && name) return { text, where, name };
  const example = text.includes(':') ? 'src/cart.js:Cart.total' : `${text}:*`;
  throw new UsageError(`"${text}" is not FILE:NAME or PACKAGE:NAME. Write, for example, '${example}'.`);
}

/** `searchDirs` start with the working directory of the process. */
export function definitionOf({ where, name }: Target, searchDirs: readonly string[]): DefinitionConfig {
  const methods = [name];
  const asFile = { path: where, methods };
  if (/^\.|^\//.test(where) || filesNamed(path.resolve(searchDirs[0] as string, where)).length > 0) return asFile;
  if (isBuiltin(where) || where.startsWith('node:')) return { moduleName: where, methods };
  const { name: moduleName, subpath } = splitSpecifier(where);
  const root = searchDirs.map((folder) => locatePackage(moduleName, folder)).find(Boolean);
  if (root === undefined)
    return subpath === '.' && !SOURCE_FILE.test(where) && !where.includes('*') ? { moduleName, methods } : asFile;
  if (subpath === '.' || (!SOURCE_FILE.test(where) && entryFiles(root, subpath).length > 0))
    return { moduleName: where, methods };
  return { moduleName, files: [{ name: subpath.slice(2), methodName: name, internal: true }] };
}
