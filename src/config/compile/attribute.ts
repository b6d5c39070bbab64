import { argumentSource, type CallScope, createAttributeReader, type ValueSource } from '../../values/readers';
import type { Redactor } from '../../values/redactor';
import type { AttributeConfig } from '../input';
import { type ConfigLocation, quote } from '../location';
import type { Attribute } from '../types';
import { compileSource } from './expression';
import { toDottedPath } from './path-notation';
import { dropBlankKeys, readAliasedKey, validate } from './validate';

const EMPTY_SCOPE: CallScope = { args: [], self: undefined, result: undefined, error: undefined };

export function compileAttribute(
  data: AttributeConfig,
  parent: ConfigLocation,
  redactor: Redactor,
): Attribute | undefined {
  const location = parent.startItem('The attribute is left out.');
  dropBlankKeys(data, 'path', 'attrPath');
  if (!validate('attribute', data, location)) return undefined;
  const { key, type, expr, value } = data;
  if (key === '__proto__')
    return location.at('key').error('"__proto__" cannot be the key of an attribute', 'Rename it.');

  const index = data.argIndex ?? data.attrIndex;
  const path = readAliasedKey(data, ['path', 'attrPath'], location);
  const pathLocation = location.at(data.path === undefined ? 'attrPath' : 'path');
  if (index !== undefined) {
    const source = compileArgumentPath(index, path, pathLocation);
    return { key, atEnd: false, read: createAttributeReader(key, source, type, redactor) };
  }
  if (path !== undefined) {
    return pathLocation.error('A path leads only into an argument', 'Use it with "argIndex", or write it into "expr".');
  }

  if (expr !== undefined) {
    const compiled = compileSource(expr, location.at('expr'));
    return (
      compiled && {
        key,
        atEnd: !!compiled.endReference,
        read: createAttributeReader(key, compiled.source, type, redactor),
      }
    );
  }

  const constant = createAttributeReader(key, () => value, type, redactor)(EMPTY_SCOPE);
  if (constant === undefined) {
    const remedy = 'Write text, a number, true or false, or a list of one of these, and a "type" that fits it.';
    return location.at('value').error(`The value cannot be recorded${type ? ` as ${type}` : ''}`, remedy);
  }
  // Each span gets its own copy of an array, because a span processor may mutate it.
  return { key, atEnd: false, read: Array.isArray(constant) ? () => constant.slice() : () => constant };
}

/** A path in another notation is tried as written first, because a property can have any name: xml2js uses `$`. */
function compileArgumentPath(index: number, path: string | undefined, location: ConfigLocation): ValueSource {
  const asWritten = argumentSource(index, path);
  if (path === undefined) return asWritten;
  const dotted = toDottedPath(path.replace(new RegExp(`^\\s*args\\[${index}\\]`), ''));
  if (/(?:^|\.)(?:\*|-\d+)(?:\.|$)|\(.*\)|\$\{/.test(dotted)) {
    const what = `The path ${quote(path)} is read as property names, with no wildcard, call or expression`;
    location.warn(what, 'Write names and indexes with dots between them, such as "items.0.sku", or use "expr".');
    return asWritten;
  }
  if (dotted === path) return asWritten;
  location.note(
    `The path ${quote(path)} is in another notation, and is read as meant`,
    dotted ? `Write ${quote(dotted)}.` : 'Remove it.',
  );
  const asMeant = argumentSource(index, dotted);
  return (scope) => asWritten(scope) ?? asMeant(scope);
}
