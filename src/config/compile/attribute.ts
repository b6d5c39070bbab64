import { argumentSource, type CallScope, createAttributeReader } from '../../values/readers';
import type { Redactor } from '../../values/redactor';
import type { AttributeConfig } from '../input';
import { type ConfigLocation, quote } from '../location';
import type { Attribute } from '../types';
import { compileSource } from './expression';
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
    if (path && /\[\d+\]/.test(path)) {
      const dotted = path.replace(/\[(\d+)\]/g, '.$1').replace(/^\./, '');
      pathLocation.warn('A path reads brackets as part of a name', `For an item of an array, write ${quote(dotted)}.`);
    }
    return { key, atEnd: false, read: createAttributeReader(key, argumentSource(index, path), type, redactor) };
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
