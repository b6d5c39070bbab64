import { argumentSource, attributeReader } from '../../values/readers';
import type { Redactor } from '../../values/redactor';
import type { Scope } from '../../values/scope';
import type { AttributeConfig } from '../input';
import { quote, type Site } from '../site';
import type { Attribute } from '../types';
import { expressionAt } from './expression';
import { dropBlanks, eitherSpelling } from './spellings';
import { validate } from './validate';

const NO_CALL: Scope = { args: [], self: undefined, result: undefined, error: undefined };

export function compileAttribute(data: AttributeConfig, parent: Site, redactor: Redactor): Attribute | undefined {
  const site = parent.item('The attribute is left out.');
  dropBlanks(data, 'path', 'attrPath');
  if (!validate('attribute', data, site)) return undefined;
  const { key, type, expr, value } = data;
  if (key === '__proto__') return site.at('key').error('"__proto__" cannot be the key of an attribute', 'Rename it.');

  const index = data.argIndex ?? data.attrIndex;
  const path = eitherSpelling(data, ['path', 'attrPath'], site);
  const pathSite = site.at(data.path === undefined ? 'attrPath' : 'path');
  if (index !== undefined) {
    if (path && /\[\d+\]/.test(path)) {
      const dotted = path.replace(/\[(\d+)\]/g, '.$1').replace(/^\./, '');
      pathSite.warn('A path reads brackets as part of a name', `For an item of an array, write ${quote(dotted)}.`);
    }
    return { key, atEnd: false, read: attributeReader(key, argumentSource(index, path), type, redactor) };
  }
  if (path !== undefined) {
    return pathSite.error('A path leads only into an argument', 'Use it with "argIndex", or write it into "expr".');
  }

  if (expr !== undefined) {
    const compiled = expressionAt(expr, site.at('expr'));
    return compiled && { key, atEnd: !!compiled.outcome, read: attributeReader(key, compiled.source, type, redactor) };
  }

  const constant = attributeReader(key, () => value, type, redactor)(NO_CALL);
  if (constant === undefined) {
    const remedy = 'Write text, a number, true or false, or a list of one of these, and a "type" that fits it.';
    return site.at('value').error(`The value cannot be recorded${type ? ` as ${type}` : ''}`, remedy);
  }
  // A span keeps its array, and a span processor may change it.
  return { key, atEnd: false, read: Array.isArray(constant) ? () => constant.slice() : () => constant };
}
