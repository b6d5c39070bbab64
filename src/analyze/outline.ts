// Everything in a file that has a name, under all the names that a rule may use for it.
import type { AnyNode, Program } from 'acorn';
import { compilerHelpersIn, isAlias } from './compiler-helpers';
import type { SourceNameAt } from './call-names';
import { nameAllFunctions } from './inline-names';
import { CONSTRUCTOR, type FunctionName, PROTOTYPE, allLiteral, literalAtEnd, memberName } from './names';
import { scanProgram } from './scan/program';
import { type Body, type Scope, type StaticValue, isConstructor } from './scan/static-values';

export interface Outline {
  readonly program: Program;
  readonly top: Body;
  /** The names of each value, the most natural first. */
  readonly named: ReadonlyMap<StaticValue, readonly FunctionName[]>;
  /** The variables that code at the end of `top` can see. */
  readonly variables: ReadonlyMap<string, readonly StaticValue[]>;
  readonly exportNames: readonly string[];
  /** Modules whose exports this one passes on. */
  readonly stars: readonly string[];
  /** Whether there may be exports that the source does not show. */
  readonly hasOpenExports: boolean;
}

// Objects may refer to each other in cycles, or by very many paths.
const MAX_NAMES = 12;
const MAX_SEGMENTS = 8;

export interface OutlineOptions {
  /** Whether the functions inside the one with this last segment are wanted too. Without it, every function is. */
  readonly enters?: ((segment: string) => boolean) | undefined;
  readonly sourceNameAt?: SourceNameAt | undefined;
}

export function outlineOf(program: Program, { enters, sourceNameAt }: OutlineOptions = {}): Outline {
  const { top, scope, module } = scanProgram(program);
  const named = new Map<StaticValue, FunctionName[]>();
  const visits = new Map<StaticValue, number>();
  const onPath = new Set<StaticValue>();
  // A piece of source may be scanned twice, and its function must get one probe.
  const functions = new Map<AnyNode, StaticValue>();

  function addName(value: StaticValue, name: FunctionName): void {
    if (value.kind === 'function' && !functions.has(value.node)) functions.set(value.node, value);
    const owner = value.kind === 'function' ? (functions.get(value.node) as StaticValue) : value;
    named.set(owner, [...(named.get(owner) ?? []), name]);
  }

  function visit(value: StaticValue, name: FunctionName): void {
    const count = visits.get(value) ?? 0;
    if (onPath.has(value) || count >= MAX_NAMES || name.segments.length > MAX_SEGMENTS) return;
    visits.set(value, count + 1);
    const last = name.segments.at(-1) as string;
    const isExport = name.exported && name.segments.length === 1;
    const needsNaming = value.kind === 'unknown' ? !value.isMadeFromFunction && !isExport : isConstructor(value);
    if (last !== PROTOTYPE) addName(value, needsNaming ? literalAtEnd(name) : name);
    if (isConstructor(value)) addName(value, literalAtEnd(memberName(name, CONSTRUCTOR)));
    onPath.add(value);
    // What is assigned to a member of another module's object is traced on request only.
    visitMembers(value, value.link || value.isGlobal ? literalAtEnd(name) : name);
    if (value.inner && (enters?.(last) ?? true)) visitInner(value.inner(), literalAtEnd(name));
    onPath.delete(value);
  }

  function visitMembers({ members, specialMembers = [] }: StaticValue, holder: FunctionName): void {
    for (const [key, value] of specialMembers)
      addName(value, (key === CONSTRUCTOR ? literalAtEnd : allLiteral)(memberName(holder, key)));
    for (const [key, values] of members) {
      if (key === CONSTRUCTOR || (key === PROTOTYPE && holder.segments.length === 0)) continue;
      for (const value of new Set(values)) visit(value, memberName(holder, key));
    }
  }

  function visitVariables(inner: Scope, holder: FunctionName): void {
    const isHelper = compilerHelpersIn(inner);
    const rank = (variable: string): number => Number(isAlias(variable) || variable.endsWith('_exports'));
    const aliasesLast = [...inner.variables].sort(([a], [b]) => rank(a) - rank(b));
    for (const [variable, values] of aliasesLast) {
      if (variable === 'exports' || variable === 'module' || variable === PROTOTYPE) continue;
      const name = memberName(holder, variable);
      const isHidden = inner.inBlocks.has(variable) || isHelper(variable);
      for (const value of new Set(values)) visit(value, isHidden ? literalAtEnd(name) : name);
    }
  }

  function visitExplicitOnlyNames({ explicitOnlyNames }: Scope, holder: FunctionName): void {
    for (const [key, values] of explicitOnlyNames) {
      for (const value of new Set(values)) visit(value, literalAtEnd(memberName(holder, key)));
    }
  }

  function visitInner(inner: Scope, holder: FunctionName): void {
    visitVariables(inner, holder);
    for (const object of [inner.self, ...inner.returned]) if (object?.kind === 'object') visitMembers(object, holder);
    visitExplicitOnlyNames(inner, holder);
  }

  const own: FunctionName = { segments: [] };
  const exported: FunctionName = { segments: [], exported: true };
  const exporters = [module.exports, ...module.assigned];
  const defaults = [...(module.exports.members.get('default') ?? []), ...module.assigned];

  visitVariables(scope, own);
  for (const value of defaults) if (value.ownName) visit(value, memberName(exported, value.ownName));
  for (const exporter of exporters) visitMembers(exporter, exported);
  for (const value of module.assigned) visit(value, memberName(exported, 'default'));
  visitExplicitOnlyNames(scope, own);
  if (!enters) nameAllFunctions({ program, top, scope, named, functions, sourceNameAt });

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
    hasOpenExports: exporters.some(({ isOpen, kind, link }) => isOpen || (kind === 'unknown' && !link)),
  };
}
