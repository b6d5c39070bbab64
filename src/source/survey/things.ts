// What a file's source shows of its values: a graph of things, which names lead into.
import type {
  AnyNode,
  BlockStatement,
  Class,
  Expression,
  Function as FunctionNode,
  MethodDefinition,
  Program,
  SwitchStatement,
} from 'acorn';

export type Body = Program | BlockStatement;

/** A node to whose start function declarations are hoisted. */
export type Hoister = Body | SwitchStatement;

/** Where a value is bound, and so how the rewrite can get at it. */
export type Binding =
  | { readonly type: 'declaration'; readonly body: Hoister }
  /** `name` is the one that JavaScript would give an anonymous function here. */
  | { readonly type: 'expression'; readonly name?: string | undefined; readonly isShorthand?: boolean }
  | { readonly type: 'destructured'; readonly from: Expression; readonly key: string }
  | {
      readonly type: 'method';
      /** The class, or the expression that gives the object. */
      readonly holder: Class | Expression;
      readonly key: string;
      readonly onPrototype: boolean;
      /** Whether a spread or a computed key may put another function in its place. */
      readonly mayBeReplaced: boolean;
    }
  | { readonly type: 'private'; readonly member: MethodDefinition; readonly key: string };

/** Something that another module exports. `imported` is missing for the module as a whole. */
export interface Link {
  readonly specifier: string;
  readonly imported: string | undefined;
}

export interface Thing {
  /** A `value` is whatever only a run can tell. */
  readonly kind: 'function' | 'class' | 'object' | 'value';
  readonly node: AnyNode;
  /** Where its definition starts in the text. */
  at: number;
  readonly members: Map<string, Thing[]>;
  binding?: Binding | undefined;
  link?: Link;
  /** The name by which it is declared, or which it gives itself. */
  ownName?: string | undefined;
  /** A value that was made from a function of this file, as by `memoize(() => {})`. */
  isMadeFromFunction?: boolean;
  /** An arrow function that is written as the value of a field. */
  isField?: boolean;
  /** A constructor that a compiler made of a class. */
  isCompiledClass?: boolean;
  /** A global, of which the file only sets members. */
  isGlobal?: boolean;
  /** It may have members that the source does not show. */
  isOpen?: boolean;
  /** For a class, what follows `extends`. */
  base?: AnyNode | undefined;
  /** Modules whose exports are its members too. */
  stars?: string[];
  /** Surveys a function's body. That is put off, because few rules reach into one. */
  inner?: () => Scope;
}

export interface Scope {
  readonly variables: Map<string, Thing[]>;
  /** Variables that are declared inside a block. Wildcards leave them alone. */
  readonly inBlocks: Set<string>;
  /** Further names that only a rule without wildcards sees: those in an IIFE, and of function expressions. */
  readonly asides: Array<readonly [string, Thing[]]>;
  /** Only an IIFE or a static block sees the scope around it. A name from there would trace more than the rule says. */
  readonly outer: Scope | undefined;
  /** What `this` is. */
  readonly self: Thing | undefined;
  readonly returned: Thing[];
  /** Present at the top level of the file, and in its IIFEs. */
  readonly module: ModuleFacts | undefined;
}

export interface ModuleFacts {
  /** Its members are the named exports. */
  readonly exports: Thing;
  /** What is assigned to `module.exports`. */
  readonly assigned: Thing[];
  /** Work that must wait until every variable is known. */
  readonly deferred: Array<() => void>;
}

export function makeThing(kind: Thing['kind'], node: AnyNode, binding?: Binding): Thing {
  return { kind, node, at: node.start, members: new Map(), binding };
}

export const isFunctionNode = (node: AnyNode | undefined): node is FunctionNode & AnyNode =>
  node?.type === 'FunctionExpression' || node?.type === 'ArrowFunctionExpression';

/** `start` is where the field begins. An arrow function from before it may stand where reading `this` throws. */
export function markFields(things: readonly Thing[], { start }: AnyNode): void {
  for (const thing of things)
    thing.isField ||= thing.node.type === 'ArrowFunctionExpression' && thing.node.start > start;
}

export function makeScope(self: Thing | undefined, module?: ModuleFacts, outer?: Scope): Scope {
  return { variables: new Map(), inBlocks: new Set(), asides: outer?.asides ?? [], outer, self, returned: [], module };
}

export function addTo(map: Map<string, Thing[]>, key: string, things: readonly Thing[]): void {
  const known = map.get(key);
  if (!known) map.set(key, [...things]);
  else for (const thing of [...things]) known.push(thing);
}

/** Minified code uses one variable for thousands of values, and to follow them all would take quadratic time. */
const MOST_VALUES = 32;

/** The last of the things that one place has held, each once. */
export function latest(things: readonly Thing[]): Thing[] {
  return things.length < 2 ? [...things] : [...new Set(things.slice(-MOST_VALUES).reverse())].reverse();
}

export function addMembers(target: Thing, source: Thing): void {
  for (const [key, things] of source.members) addTo(target.members, key, latest(things));
  target.isOpen ||= source.isOpen || (source.kind === 'value' && !source.link);
  if (source.link && source.link.imported === undefined) (target.stars ??= []).push(source.link.specifier);
}

/** The object that holds the instance methods of `thing`. */
export function prototypeOf(thing: Thing): Thing[] {
  if (!thing.members.has('prototype')) thing.members.set('prototype', [makeThing('object', thing.node)]);
  return thing.members.get('prototype') as Thing[];
}

export function lookUp(scope: Scope | undefined, name: string): Thing[] | undefined {
  return scope && (scope.variables.get(name) ?? lookUp(scope.outer, name));
}

/** The text of a key, unless only a run can tell it. */
export function keyOf(key: AnyNode | undefined, computed: boolean): string | undefined {
  if (key?.type === 'Literal') return String(key.value);
  if (key?.type === 'TemplateLiteral' && key.expressions.length === 0) return key.quasis[0]?.value.cooked ?? undefined;
  if (computed) return undefined;
  if (key?.type === 'PrivateIdentifier') return `#${key.name}`;
  return key?.type === 'Identifier' ? key.name : undefined;
}
