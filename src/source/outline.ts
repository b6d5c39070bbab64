// Everything in a file that has a name, under all the names that a rule may use for it.
import type { Program } from 'acorn';
import { compilerHelpersIn, isAlias } from './compiler-helpers';
import { type FunctionName, PROTOTYPE, literalAtEnd, memberName } from './names';
import { surveyProgram } from './survey/survey';
import type { Body, Scope, Thing } from './survey/things';

export interface Outline {
  readonly program: Program;
  readonly top: Body;
  /** The names of each thing, the most natural first. */
  readonly named: ReadonlyMap<Thing, readonly FunctionName[]>;
  /** The variables that code at the end of `top` can see. */
  readonly variables: ReadonlyMap<string, readonly Thing[]>;
  readonly exportNames: readonly string[];
  /** Modules whose exports this one passes on. */
  readonly stars: readonly string[];
  /** Whether there may be exports that the source does not show. */
  readonly hasOpenExports: boolean;
}

// Objects may refer to each other in cycles, or by very many paths.
const MOST_NAMES = 12;
const MOST_SEGMENTS = 8;

/** A class in the old style, whether a compiler or the author wrote it. */
const isConstructor = ({ kind, isCompiledClass, members }: Thing): boolean =>
  kind === 'function' && (isCompiledClass || members.get(PROTOTYPE)?.some((one) => one.members.size > 0)) === true;

/** `enters` says whether the functions inside the one with this last segment are wanted too. */
export function outlineOf(program: Program, enters: (segment: string) => boolean): Outline {
  const { top, scope, module } = surveyProgram(program);
  const named = new Map<Thing, FunctionName[]>();
  const visits = new Map<Thing, number>();
  const onPath = new Set<Thing>();

  function visit(thing: Thing, name: FunctionName): void {
    const count = visits.get(thing) ?? 0;
    if (onPath.has(thing) || count >= MOST_NAMES || name.segments.length > MOST_SEGMENTS) return;
    visits.set(thing, count + 1);
    const last = name.segments.at(-1) as string;
    const isExport = name.exported && name.segments.length === 1;
    const needsNaming = thing.kind === 'value' ? !thing.isMadeFromFunction && !isExport : isConstructor(thing);
    if (last !== PROTOTYPE) named.set(thing, [...(named.get(thing) ?? []), needsNaming ? literalAtEnd(name) : name]);
    onPath.add(thing);
    // What is assigned to a member of somebody else's object is traced on request only.
    visitMembers(thing, thing.link || thing.isGlobal ? literalAtEnd(name) : name);
    if (thing.inner && enters(last)) visitInner(thing.inner(), literalAtEnd(name));
    onPath.delete(thing);
  }

  function visitMembers({ members }: Thing, holder: FunctionName): void {
    for (const [key, things] of members) {
      if (key === 'constructor' || (key === PROTOTYPE && holder.segments.length === 0)) continue;
      for (const thing of new Set(things)) visit(thing, memberName(holder, key));
    }
  }

  function visitVariables(inner: Scope, holder: FunctionName): void {
    const isHelper = compilerHelpersIn(inner);
    const aliasesLast = [...inner.variables].sort(([a], [b]) => Number(isAlias(a)) - Number(isAlias(b)));
    for (const [variable, things] of aliasesLast) {
      if (variable === 'exports' || variable === 'module' || variable === PROTOTYPE) continue;
      const name = memberName(holder, variable);
      const isHidden = inner.inBlocks.has(variable) || isHelper(variable);
      for (const thing of new Set(things)) visit(thing, isHidden ? literalAtEnd(name) : name);
    }
  }

  function visitAsides({ asides }: Scope, holder: FunctionName): void {
    for (const [key, things] of asides) {
      for (const thing of new Set(things)) visit(thing, literalAtEnd(memberName(holder, key)));
    }
  }

  function visitInner(inner: Scope, holder: FunctionName): void {
    visitVariables(inner, holder);
    for (const object of [inner.self, ...inner.returned]) if (object?.kind === 'object') visitMembers(object, holder);
    visitAsides(inner, holder);
  }

  const own: FunctionName = { segments: [] };
  const exported: FunctionName = { segments: [], exported: true };
  const exporters = [module.exports, ...module.assigned];
  const defaults = [...(module.exports.members.get('default') ?? []), ...module.assigned];

  visitVariables(scope, own);
  for (const thing of defaults) if (thing.ownName) visit(thing, memberName(exported, thing.ownName));
  for (const exporter of exporters) visitMembers(exporter, exported);
  for (const thing of module.assigned) visit(thing, memberName(exported, 'default'));
  visitAsides(scope, own);

  const wholeModules = module.assigned.flatMap(({ link }) =>
    link && link.imported === undefined ? [link.specifier] : [],
  );
  return {
    program,
    top,
    named,
    variables: new Map([...scope.variables].filter(([name]) => name !== 'default' && !scope.inBlocks.has(name))),
    exportNames: exporters.flatMap(({ members }) => [...members.keys()]),
    stars: [...exporters.flatMap(({ stars = [] }) => stars), ...wholeModules],
    hasOpenExports: exporters.some(({ isOpen, kind, link }) => isOpen || (kind === 'value' && !link)),
  };
}
