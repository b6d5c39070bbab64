// Gives a probe the arguments of its function, and moves defaults and patterns into the span.
import type { AnyNode, Pattern } from 'acorn';
import { type AnyFunctionNode, boundNames, directivesOf, isFunction, walk } from '../analyze/walk';
import { type Draft, literal } from './draft';
import { type FunctionFacts, isEvalCall } from './function-facts';
import { CALL, temporary } from './generated-names';
import { RUNTIME } from './manifest';

/** The parameters of a function after the rewrite. */
export interface Signature {
  /** For each parameter, the variable that holds its argument, if one does. */
  readonly variables: ReadonlyArray<string | undefined>;
  /** The array with the arguments after those. */
  readonly rest: string | undefined;
  /** If parameters move into the body: completes that, with the code that comes between the new list and them. */
  readonly move?: (prologue: string) => void;
}

const REST = temporary('rest');

const isEmptyLiteral = (node: AnyNode): boolean =>
  node.type === 'Literal' ||
  (node.type === 'ObjectExpression' && node.properties.length === 0) ||
  (node.type === 'ArrayExpression' && node.elements.length === 0);

function variableOf(param: AnyNode): string | undefined {
  const target =
    param.type === 'AssignmentPattern' ? param.left : param.type === 'RestElement' ? param.argument : param;
  return target.type === 'Identifier' ? target.name : undefined;
}

/** Whether evaluating `param` can neither throw nor call anything. */
export const isInert = (param: AnyNode): boolean =>
  variableOf(param) !== undefined && (param.type !== 'AssignmentPattern' || isEmptyLiteral(param.right));

interface Mentions {
  /** A superset of the variables that the parameters read. */
  readonly names: Set<string>;
  readonly hasClosure: boolean;
  readonly hasEval: boolean;
}

export function mentionsIn(params: readonly AnyNode[]): Mentions {
  const mentions = { names: new Set<string>(), hasClosure: false, hasEval: false };
  for (const param of params) {
    walk(param, ({ node, parent }) => {
      const owner = parent?.node;
      const isKey =
        owner && 'computed' in owner && !owner.computed && node === ('key' in owner ? owner.key : owner.property);
      const isShorthand = owner?.type === 'Property' && owner.shorthand;
      if (node.type === 'Identifier' && (!isKey || isShorthand)) mentions.names.add(node.name);
      mentions.hasClosure ||= isFunction(node) || node.type === 'ClassBody';
      mentions.hasEval ||= isEvalCall(node);
    });
  }
  return mentions;
}

interface ParameterList {
  /** The offsets of its brackets. `x => …` has none. */
  readonly open: number | undefined;
  readonly close: number | undefined;
  readonly trailingComma: number | undefined;
  /** The offset of the first token after it. */
  readonly next: number;
}

export function parameterListOf(draft: Draft, fn: AnyFunctionNode): ParameterList {
  const { text } = draft;
  const [first] = fn.params;
  let open = fn.id ? fn.id.end : fn.start;
  // Up to there come only `async`, `function` and `*`.
  while (text[(open = draft.nextToken(open))] !== '(' && open !== first?.start) open++;
  const after = draft.nextToken(fn.params.at(-1)?.end ?? open + 1);
  if (text[open] !== '(') return { open: undefined, close: undefined, trailingComma: undefined, next: after };
  const trailingComma = text[after] === ',' ? after : undefined;
  const close = trailingComma === undefined ? after : draft.nextToken(after + 1);
  return { open, close, trailingComma, next: draft.nextToken(close + 1) };
}

/** Adds `code` as the last parameter. */
export function appendParameter(draft: Draft, fn: AnyFunctionNode, code: string): void {
  const { close, trailingComma } = parameterListOf(draft, fn);
  if (close === undefined) draft.surround(fn.params[0] as Pattern, '(', `,${code})`);
  else draft.insert(close, fn.params.length === 0 || trailingComma !== undefined ? code : `,${code}`);
}

/** Plain parameters in place of `params`. The first with a default keeps one, and so the function keeps its length. */
export function placeholdersFor(params: readonly AnyNode[], offset: number): string[] {
  return params.map((param, index) => {
    const name = temporary('arg', offset + index);
    return param.type === 'RestElement' ? `...${REST}` : param.type === 'AssignmentPattern' ? `${name}=void 0` : name;
  });
}

/** A declarator that throws the error of a parameter, if `param` cannot take its argument apart at all. */
function guardFor(param: AnyNode, argument: string): string {
  const hasDefault = param.type === 'AssignmentPattern';
  const pattern = hasDefault ? param.left : param;
  if (pattern.type === 'Identifier') return '';
  const [first] = pattern.type === 'ObjectPattern' ? pattern.properties : [];
  const key = first?.type === 'Property' && !first.computed ? first.key : undefined;
  const keyText = key && literal(key.type === 'Identifier' ? key.name : String((key as { value?: unknown }).value));
  const shape = pattern.type === 'ArrayPattern' ? '[_]' : keyText ? `{${keyText}:_}` : '{}';
  const stub = `(${shape}${hasDefault ? '={}' : ''})=>{}`;
  const check =
    pattern.type === 'ArrayPattern'
      ? `${hasDefault ? `${argument}!==void 0&&` : ''}${RUNTIME}.checkIterable(${stub},${argument})`
      : `${argument}${hasDefault ? '===null&&' : '??'}${RUNTIME}.destructure(${stub},${argument})`;
  return `${argument}$=${check},`;
}

function turnIntoDeclarator(draft: Draft, param: AnyNode, argument: string): void {
  if (param.type === 'RestElement') {
    draft.hide(param.start, '...');
    draft.surround(param.argument, '', `=${argument}`);
  } else if (param.type === 'AssignmentPattern') {
    // A default inside a pattern names an anonymous function, as that of a parameter does.
    draft.surround(param, `${guardFor(param, argument)}{_:`, `}={_:${argument}}`);
  } else {
    draft.surround(param, guardFor(param, argument), `=${argument}`);
  }
}

/** The keyword that can declare `moved` in the body, if they mean the same there. */
function keywordFor(moved: readonly AnyNode[], facts: FunctionFacts): 'let' | 'var' | undefined {
  const { names, hasClosure, hasEval } = mentionsIn(moved);
  const bound = new Set(moved.flatMap(boundNames));
  const hoisted = [...facts.varNames, ...facts.declarations.map(({ id }) => id.name)];
  const isRedeclared = facts.hasEval || hoisted.some((name) => bound.has(name));
  const isShadowed = hoisted.some((name) => names.has(name) && !bound.has(name));
  if (hasEval || isShadowed || (isRedeclared && hasClosure) || bound.has('let') || bound.has('arguments'))
    return undefined;
  return isRedeclared ? 'var' : 'let';
}

function signatureInPlace(params: readonly AnyNode[]): Signature {
  const rest = params.find(({ type }) => type === 'RestElement');
  return { variables: params.filter((param) => param !== rest).map(variableOf), rest: rest && variableOf(rest) };
}

/** Whether the probe has to list the arguments, because the function has no `arguments`. */
export const lacksArguments = (fn: AnyFunctionNode): boolean =>
  fn.type === 'ArrowFunctionExpression' || fn.params.flatMap(boundNames).includes('arguments');

export function editParameters(draft: Draft, fn: AnyFunctionNode, facts: FunctionFacts, isSetter: boolean): Signature {
  const { params } = fn;
  const isArrow = fn.type === 'ArrowFunctionExpression';
  const hasRest = params.at(-1)?.type === 'RestElement';
  // An arrow function's probe reads its parameters, so it must come before their defaults.
  const from = params.findIndex((param) => !isInert(param) || (isArrow && param.type === 'AssignmentPattern'));
  const moved = params.slice(from);
  // With plain parameters alone, a sloppy function's `arguments` would follow assignments to them.
  const wantsRest = !hasRest && (isArrow || facts.usesArguments);
  const keyword = from < 0 || fn.generator || (isSetter && wantsRest) ? undefined : keywordFor(moved, facts);
  if (keyword === undefined) {
    if (!isArrow || hasRest || directivesOf(fn).includes('use strict')) return signatureInPlace(params);
    appendParameter(draft, fn, `...${REST}`);
    return { ...signatureInPlace(params), rest: REST };
  }

  const argumentOf = (param: AnyNode, index: number): string =>
    param.type === 'RestElement' ? REST : temporary('arg', from + index);
  const list = [...placeholdersFor(moved, from), ...(wantsRest ? [`...${REST}`] : [])].join();
  return {
    variables: [...params.slice(0, from).map(variableOf), ...moved.map(argumentOf).filter((name) => name !== REST)],
    rest: hasRest || wantsRest ? REST : undefined,
    move(prologue) {
      const { close, trailingComma, next } = parameterListOf(draft, fn);
      draft.insert((moved[0] as Pattern).start, `${list})${isArrow ? '=>' : ''}{${prologue}${keyword} `);
      moved.forEach((param, index) => turnIntoDeclarator(draft, param, argumentOf(param, index)));
      if (trailingComma !== undefined) draft.hide(trailingComma, ',');
      draft.insert(close as number, ';');
      draft.hide(close as number, ')');
      if (isArrow) draft.hide(next, '=>');
    },
  };
}

/** Hands the body the callback that ends the span, under `endOn: "callback"`. */
export function callbackSwap({ variables, rest }: Signature, alsoInArguments: boolean): string {
  const swaps = variables.flatMap((name, index) => (name ? `${name}=${CALL}.argument(${index},${name})` : []));
  if (rest) swaps.push(`${CALL}.replaceCallbackIn(${rest},${variables.length})`);
  if (alsoInArguments) swaps.push(`${CALL}.replaceCallbackIn(arguments,0)`);
  return swaps.length > 0 ? `${CALL}?.callback&&(${swaps.join()});` : '';
}
