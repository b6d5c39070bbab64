// What a file's source shows of its values: a graph of values, which names lead into.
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
export type HoistScope = Body | SwitchStatement;

/** Where a value is bound, and so how the rewrite can get at it. */
export type Binding =
  | { readonly type: 'declaration'; readonly body: HoistScope }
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

export interface StaticValue {
  /** `unknown` is a value that is created at run time. */
  readonly kind: 'function' | 'class' | 'object' | 'unknown';
  readonly node: AnyNode;
  /** Where its definition starts in the text. */
  at: number;
  readonly members: Map<string, StaticValue[]>;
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
  /** Scans a function's body. That is put off, because few rules reach into one. */
  inner?: () => Scope;
}

export interface Scope {
  readonly variables: Map<string, StaticValue[]>;
  /** Variables that are declared inside a block. Wildcards leave them alone. */
  readonly inBlocks: Set<string>;
  /** Further names that only a rule without wildcards sees: those in an IIFE, and of function expressions. */
  readonly explicitOnlyNames: Array<readonly [string, StaticValue[]]>;
  /** Only an IIFE or a static block sees the scope around it. A name from there would trace more than the rule says. */
  readonly outer: Scope | undefined;
  /** What `this` is. */
  readonly self: StaticValue | undefined;
  readonly returned: StaticValue[];
  /** Present at the top level of the file, and in its IIFEs. */
  readonly module: ModuleFacts | undefined;
}

export interface ModuleFacts {
  /** Its members are the named exports. */
  readonly exports: StaticValue;
  /** What is assigned to `module.exports`. */
  readonly assigned: StaticValue[];
  /** Work that must wait until every variable is known. */
  readonly deferred: Array<() => void>;
}

export function makeValue(kind: StaticValue['kind'], node: AnyNode, binding?: Binding): StaticValue {
  return { kind, node, at: node.start, members: new Map(), binding };
}

export const isFunctionNode = (node: AnyNode | undefined): node is FunctionNode & AnyNode =>
  node?.type === 'FunctionExpression' || node?.type === 'ArrowFunctionExpression';

/** `start` is where the field begins. An arrow function from before it may stand where reading `this` throws. */
export function markFields(values: readonly StaticValue[], { start }: AnyNode): void {
  for (const value of values)
    value.isField ||= value.node.type === 'ArrowFunctionExpression' && value.node.start > start;
}

export function makeScope(self: StaticValue | undefined, module?: ModuleFacts, outer?: Scope): Scope {
  return {
    variables: new Map(),
    inBlocks: new Set(),
    explicitOnlyNames: outer?.explicitOnlyNames ?? [],
    outer,
    self,
    returned: [],
    module,
  };
}

export function addTo(map: Map<string, StaticValue[]>, key: string, values: readonly StaticValue[]): void {
  const known = map.get(key);
  if (!known) map.set(key, [...values]);
  else for (const value of [...values]) known.push(value);
}

/** Minified code uses one variable for thousands of values, and to follow them all would take quadratic time. */
const MAX_VALUES = 32;

/** The last of the values that one place has held, each once. */
export function latest(values: readonly StaticValue[]): StaticValue[] {
  return values.length < 2 ? [...values] : [...new Set(values.slice(-MAX_VALUES).reverse())].reverse();
}

export function addMembers(target: StaticValue, source: StaticValue): void {
  for (const [key, values] of source.members) addTo(target.members, key, latest(values));
  target.isOpen ||= source.isOpen || (source.kind === 'unknown' && !source.link);
  if (source.link && source.link.imported === undefined) (target.stars ??= []).push(source.link.specifier);
}

/** The object that holds the instance methods of `value`. */
export function prototypeOf(value: StaticValue): StaticValue[] {
  if (!value.members.has('prototype')) value.members.set('prototype', [makeValue('object', value.node)]);
  return value.members.get('prototype') as StaticValue[];
}

export function lookUp(scope: Scope | undefined, name: string): StaticValue[] | undefined {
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
