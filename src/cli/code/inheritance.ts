// Adds inherited methods to each class, so that `check` can tell an inherited method from a misspelt one.
import type { AnyNode } from 'acorn';
import { isBuiltin } from 'node:module';
import { CONSTRUCTOR, type FunctionName, PROTOTYPE, literalAtEnd } from '../../analyze/names';
import type { Outline } from '../../analyze/outline';
import { resolve } from '../../analyze/scan/references';
import { SCANNER } from '../../analyze/scan/statements';
import { type Link, type StaticValue, lookUp, makeScope } from '../../analyze/scan/static-values';
import { readBuiltinClass } from './read-builtin';
import type { Declaration } from './declaration';

/** Returns the declarations of an imported module, under names that start with `as`. */
type FollowImport = (link: Link, as: readonly string[]) => readonly Declaration[];

/** The declaration named `holder` and its members, with `holder` removed from their names. */
function relativeTo(declarations: readonly Declaration[], holder: readonly string[]): Declaration[] {
  return declarations.flatMap((declaration) => {
    const [name] = declaration.names
      .filter(({ segments }) => holder.every((segment, place) => segments[place] === segment))
      .sort((a, b) => a.segments.length - b.segments.length);
    return name ? { ...declaration, names: [{ segments: name.segments.slice(holder.length) }] } : [];
  });
}

/** The class that the expression `base` refers to, with an empty name, and its members. Empty if that is unknown. */
function readBaseClass(
  base: AnyNode,
  declarations: readonly Declaration[],
  outline: Outline,
  follow: FollowImport,
): Declaration[] {
  const scope = makeScope(SCANNER, undefined);
  for (const [variable, values] of outline.variables) scope.variables.set(variable, [...values]);
  if (base.type === 'Identifier' && !lookUp(scope, base.name))
    return readBuiltinClass(Reflect.get(globalThis, base.name));
  const [value, ...others] = resolve(base, scope);
  if (!value || others.length > 0) return [];
  const { link } = value;
  if (link && isBuiltin(link.specifier)) {
    const exports = require(link.specifier) as object;
    const { imported = 'default' } = link;
    return readBuiltinClass(imported === 'default' ? exports : Reflect.get(exports, imported));
  }
  if (link) return relativeTo(follow(link, ['base']), ['base']);
  const [name] = outline.named.get(value) ?? [];
  return name ? relativeTo(declarations, name.segments) : [];
}

const pathOf = ({ names }: Declaration): readonly string[] => names[0]?.segments ?? [];

function isInheritedBy({ members }: StaticValue, [first = '', second = '']: readonly string[]): boolean {
  const [owners, key] = first === PROTOTYPE ? [members.get(PROTOTYPE) ?? [], second] : [[{ members }], first];
  return key !== '' && key !== CONSTRUCTOR && !key.startsWith('#') && !owners.some((owner) => owner.members.has(key));
}

/** `own` are the declarations in `file` itself. */
export function withInherited(
  own: readonly Declaration[],
  outline: Outline,
  file: string,
  follow: FollowImport,
): Declaration[] {
  let declarations = [...own];
  // In source order, a base class comes before its subclasses.
  const subclasses = [...outline.named].filter(([{ base }]) => base);
  for (const [subclass, names] of subclasses.sort(([a], [b]) => a.at - b.at)) {
    // Inside a function, the base may be a parameter.
    const isInner = names.every(({ literal }) => literal);
    const ofBase = isInner ? [] : readBaseClass(subclass.base as AnyNode, declarations, outline, follow);
    const itself = ofBase.filter((declaration) => pathOf(declaration).length === 0);
    // A constructor function has no `extends`, so what it inherits is unknown.
    if (itself.length === 0 || itself.some(({ kind, isOpen }) => isOpen || kind !== 'class')) {
      declarations = declarations.map((declaration) =>
        declaration.file === file && declaration.at === subclass.at ? { ...declaration, isOpen: true } : declaration,
      );
    }
    for (const member of ofBase.filter((declaration) => isInheritedBy(subclass, pathOf(declaration)))) {
      // Wildcards leave inherited methods to the class that declares them.
      const inSubclass = (name: FunctionName): FunctionName =>
        literalAtEnd({ ...name, segments: [...name.segments, ...pathOf(member)] });
      declarations.push({ ...member, names: names.map(inSubclass), isInherited: true });
    }
  }
  return declarations;
}
