// Gives each class the methods of the one that it extends, so that a name which neither has is known to be missing.
import type { AnyNode } from 'acorn';
import { isBuiltin } from 'node:module';
import { CONSTRUCTOR, type FunctionName, PROTOTYPE, literalAtEnd } from '../../analyze/names';
import type { Outline } from '../../analyze/outline';
import { resolve } from '../../analyze/scan/references';
import { SCANNER } from '../../analyze/scan/statements';
import { type Link, type StaticValue, lookUp, makeScope } from '../../analyze/scan/static-values';
import { builtinClassItems } from './builtin-inventory';
import type { Item } from './item';

/** Gives the items behind `link`, under names that start with `as`. */
type Follow = (link: Link, as: readonly string[]) => readonly Item[];

/** What lies at and below `holder`, each under the rest of its shortest name. */
function below(items: readonly Item[], holder: readonly string[]): Item[] {
  return items.flatMap((item) => {
    const [name] = item.names
      .filter(({ segments }) => holder.every((segment, place) => segments[place] === segment))
      .sort((a, b) => a.segments.length - b.segments.length);
    return name ? { ...item, names: [{ segments: name.segments.slice(holder.length) }] } : [];
  });
}

/** The class that `base` stands for, with an empty name, and its members. Nothing if only a run can tell. */
function itemsOfBase(base: AnyNode, items: readonly Item[], outline: Outline, follow: Follow): Item[] {
  const scope = makeScope(SCANNER, undefined);
  for (const [variable, values] of outline.variables) scope.variables.set(variable, [...values]);
  if (base.type === 'Identifier' && !lookUp(scope, base.name))
    return builtinClassItems(Reflect.get(globalThis, base.name));
  const [value, ...others] = resolve(base, scope);
  if (!value || others.length > 0) return [];
  const { link } = value;
  if (link && isBuiltin(link.specifier)) {
    const exports = require(link.specifier) as object;
    const { imported = 'default' } = link;
    return builtinClassItems(imported === 'default' ? exports : Reflect.get(exports, imported));
  }
  if (link) return below(follow(link, ['base']), ['base']);
  const [name] = outline.named.get(value) ?? [];
  return name ? below(items, name.segments) : [];
}

const pathOf = ({ names }: Item): readonly string[] => names[0]?.segments ?? [];

function isPassedTo({ members }: StaticValue, [first = '', second = '']: readonly string[]): boolean {
  const [owners, key] = first === PROTOTYPE ? [members.get(PROTOTYPE) ?? [], second] : [[{ members }], first];
  return key !== '' && key !== CONSTRUCTOR && !key.startsWith('#') && !owners.some((owner) => owner.members.has(key));
}

/** `own` are the items of the outline of `file`. */
export function withInherited(own: readonly Item[], outline: Outline, file: string, follow: Follow): Item[] {
  let items = [...own];
  // A base class of the same file stands before those that extend it.
  const subclasses = [...outline.named].filter(([{ base }]) => base);
  for (const [subclass, names] of subclasses.sort(([a], [b]) => a.at - b.at)) {
    // Inside a function, the base may be a parameter.
    const isInner = names.every(({ literal }) => literal);
    const ofBase = isInner ? [] : itemsOfBase(subclass.base as AnyNode, items, outline, follow);
    const itself = ofBase.filter((item) => pathOf(item).length === 0);
    // A base class in the old style has no `extends` that would show what it inherits in turn.
    if (itself.length === 0 || itself.some(({ kind, isOpen }) => isOpen || kind !== 'class')) {
      items = items.map((item) => (item.file === file && item.at === subclass.at ? { ...item, isOpen: true } : item));
    }
    for (const member of ofBase.filter((item) => isPassedTo(subclass, pathOf(item)))) {
      // Wildcards leave inherited methods to the class that declares them.
      const inSubclass = (name: FunctionName): FunctionName =>
        literalAtEnd({ ...name, segments: [...name.segments, ...pathOf(member)] });
      items.push({ ...member, names: names.map(inSubclass), isInherited: true });
    }
  }
  return items;
}
