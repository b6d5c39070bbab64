// What a file's source shows of its values: a graph, which names lead into.
import type { AnyNode, BlockStatement, Class, Expression, Function as FunctionNode, Program } from 'acorn';

export type Body = Program | BlockStatement;

/** Where the rewrite can get at a value that is created at run time. */
export type Binding =
  | { readonly type: 'expression'; readonly isShorthand?: boolean | undefined }
  /** `member` is for a method of the object `from`, where a spread or a computed key may put another function. */
  | { readonly type: 'destructured' | 'member'; readonly from: Expression; readonly key: string };

/** What a function is to its class or object. A `field` is an arrow function. */
export type FunctionRole = 'method' | 'getter' | 'setter' | 'constructor' | 'derived constructor' | 'field';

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
  /** Its constructor and accessors. They are kept apart, because reading such a member does not give the function. */
  specialMembers?: Array<readonly [string, StaticValue]>;
  binding?: Binding | undefined;
  link?: Link;
  /** The name by which it is declared, or which it gives itself. */
  ownName?: string | undefined;
  /** A value that was made from a function of this file, as by `memoize(() => {})`. */
  isMadeFromFunction?: boolean;
  role?: FunctionRole | undefined;
  /** A function whose source can run more than once, and so make several closures. */
  isShared?: boolean;
  /** A getter that only returns a variable or what it requires. */
  passesOn?: boolean;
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

/** Statements, expressions and functions nest in each other, so their parts call back through this. */
export interface Scanner {
  expression(node: AnyNode, scope: Scope): StaticValue[];
  statement(node: AnyNode, scope: Scope, inBlock: boolean): void;
  functionBody(fn: FunctionNode, scope: Scope): Scope;
}

export interface Scope {
  readonly scan: Scanner;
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

/** `member` is the part of a class or an object literal that has a function as its value. */
export function roleOf(member: AnyNode, owner: AnyNode | undefined): FunctionRole | undefined {
  if (member.type === 'PropertyDefinition')
    return member.value?.type === 'ArrowFunctionExpression' ? 'field' : undefined;
  if (member.type !== 'MethodDefinition' && member.type !== 'Property') return undefined;
  if (member.kind === 'constructor') return (owner as Class).superClass ? 'derived constructor' : 'constructor';
  if (member.kind === 'get' || member.kind === 'set') return `${member.kind}ter`;
  return member.kind === 'method' || ('method' in member && member.method) ? 'method' : undefined;
}

export const isFunctionNode = (node: AnyNode | undefined): node is FunctionNode & AnyNode =>
  node?.type === 'FunctionExpression' || node?.type === 'ArrowFunctionExpression';

/** `start` is where the field begins. An arrow function from before it may be written where reading `this` throws. */
export function markFields(values: readonly StaticValue[], { start }: AnyNode): void {
  for (const value of values)
    if (value.node.type === 'ArrowFunctionExpression' && value.node.start > start) value.role = 'field';
}

export function makeScope(scan: Scanner, self: StaticValue | undefined, module?: ModuleFacts, outer?: Scope): Scope {
  return {
    scan,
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

/** The text of a key, unless it is computed at run time. */
export function keyOf(key: AnyNode | undefined, computed: boolean): string | undefined {
  if (key?.type === 'Literal') return String(key.value);
  if (key?.type === 'TemplateLiteral' && key.expressions.length === 0) return key.quasis[0]?.value.cooked ?? undefined;
  if (computed) return undefined;
  if (key?.type === 'PrivateIdentifier') return `#${key.name}`;
  return key?.type === 'Identifier' ? key.name : undefined;
}

/** A class in the old style, whether a compiler or the author wrote it. */
export const isConstructor = ({ kind, isCompiledClass, members }: StaticValue): boolean =>
  kind === 'function' && (isCompiledClass || members.get('prototype')?.some((one) => one.members.size > 0)) === true;
