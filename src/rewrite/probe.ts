// Puts a probe into one function:
//
//   function total(items) { var call, result; probe !== null && (call = probe.enter(this, ...arguments));
//     try { … return result = value; … } catch (error) { fail(call, error) } finally { call && call.exit(result) } }
import type { AnyNode, BlockStatement } from 'acorn';
import type { FunctionRole } from '../analyze/scan/static-values';
import { type AnyFunctionNode, boundNames, directivesOf } from '../analyze/walk';
import { PREFIX } from '../base/rewrite-marks';
import { editBody, forgettingResult, recording } from './body';
import { type Draft, literal } from './draft';
import { type FunctionFacts, factsOf } from './function-facts';
import { CALL, LOAD, RESULT, probeVariable, temporary } from './generated-names';
import { RUNTIME } from './manifest';
import {
  type Signature,
  appendParameter,
  callbackSwap,
  editParameters,
  isInert,
  lacksArguments,
  mentionsIn,
  parameterListOf,
  placeholdersFor,
} from './parameters';

export interface ProbeOptions {
  readonly index: number;
  readonly tag: string;
  readonly role: FunctionRole | undefined;
  /** In an import cycle, a function of an ES module can be called before the module has started. */
  readonly isModule: boolean;
  readonly isStrict: boolean;
}

/** The expression that gives the call, or something falsy while the probe is off. */
function entering({ index, isModule }: ProbeOptions, method: string, args: string): string {
  const probe = probeVariable(index);
  const traced = isModule ? `(${probe}??(${LOAD}(),${probe}))?.` : `${probe}.`;
  return `${traced}${method}(${args})`;
}

function argumentsFor(fn: AnyFunctionNode, { variables, rest }: Signature, { role }: ProbeOptions): string {
  // Reading `this` throws before `super()`, also in an arrow function that is written there.
  const hasThis = fn.type === 'ArrowFunctionExpression' ? role === 'field' : role !== 'derived constructor';
  const listed = [...variables.map((name) => name ?? 'void 0'), ...(rest ? [`...${rest}`] : [])];
  return [hasThis ? 'this' : 'void 0', ...(lacksArguments(fn) ? listed : ['...arguments'])].join();
}

function exiting(fn: AnyFunctionNode, { role }: ProbeOptions): string {
  if (role === 'derived constructor') {
    const self = temporary('this');
    return `if(${CALL}){let ${self};try{${self}=this}catch{}${CALL}.exit(${RESULT},${self})}`;
  }
  const mayConstruct = fn.type !== 'ArrowFunctionExpression' && !fn.generator && (!role || role === 'constructor');
  const exit =
    fn.async && !fn.generator ? `exitAsync(${RESULT})` : `exit(${RESULT}${mayConstruct ? ',new.target&&this' : ''})`;
  return `if(${CALL}&&(${RESULT}=${CALL}.${exit}))return ${RESULT}`;
}

/**
 * Inside `try`, a function declaration belongs to the block. Where that makes a difference, it gets another name, and
 * the returned code assigns it to a `var` of its own name.
 */
function keepHoisting(draft: Draft, fn: AnyFunctionNode, { declarations, varNames, hasEval }: FunctionFacts): string {
  const taken = new Set([...varNames, ...fn.params.flatMap(boundNames)]);
  const seen = new Set<string>();
  for (const { id } of declarations) (seen.has(id.name) ? taken : seen).add(id.name);
  const clashing = declarations.filter(({ id }) => hasEval || taken.has(id.name));
  const assignments = clashing.map(({ id }, index) => {
    draft.extendName(id.end, PREFIX + index);
    return `var ${id.name}=${RUNTIME}.named(${id.name}${PREFIX}${index},${literal(id.name)});`;
  });
  return assignments.join('');
}

/**
 * A generator's body runs at the first `next`, and only its parameters at the call. So its probe goes among them, as a
 * default in the pattern of a rest parameter. Says whether that was possible.
 */
function enterInParameters(
  draft: Draft,
  fn: AnyFunctionNode,
  facts: FunctionFacts,
  options: ProbeOptions,
): 'appended' | 'bound' | undefined {
  const { params } = fn;
  const names = params.flatMap(boundNames);
  const isSimple = params.every(({ type }) => type === 'Identifier');
  const needsSimple =
    directivesOf(fn).includes('use strict') || (facts.usesArguments && !options.isStrict && params.length > 0);
  if (lacksArguments(fn) || (isSimple && needsSimple) || new Set(names).size < names.length) return undefined;

  const enter = `${probeVariable(options.index)}===null?void 0:${entering(options, 'enterGenerator', 'this,...arguments')}`;
  const hook = `${PREFIX}:${CALL}=${enter}`;
  const hasRest = params.at(-1)?.type === 'RestElement';
  const { hasClosure, hasEval } = mentionsIn(params);
  if (!hasRest && (params.every(isInert) || hasClosure || hasEval))
    return (appendParameter(draft, fn, `...{${hook}}`), 'appended');
  // A closure in a default would see the arrow function's variables, and not the generator's.
  if (hasClosure || hasEval) return undefined;

  const { open, close } = parameterListOf(draft, fn);
  const placeholders = placeholdersFor(params.slice(0, hasRest ? -1 : undefined), 0);
  const head = [...placeholders, `...{${hook},${PREFIX}:{${names.join()}}=${RUNTIME}.bind(${CALL},(`].join();
  draft.surround({ start: (open as number) + 1, end: close as number }, head, `)=>({${names.join()}}),arguments)}`);
  return 'bound';
}

const isDirective = (node: AnyNode): boolean => node.type === 'ExpressionStatement' && node.directive !== undefined;

/** The offset in a program or a function's body at which statements may be added, if it has directives. */
export const afterDirectives = ({ body }: { body: readonly AnyNode[] }): number | undefined =>
  body.findLast(isDirective)?.end;

function prologueOf(
  draft: Draft,
  fn: AnyFunctionNode,
  facts: FunctionFacts,
  options: ProbeOptions,
): Pick<Signature, 'move'> & { code: string } {
  const inParameters = fn.generator ? enterInParameters(draft, fn, facts, options) : undefined;
  if (inParameters === 'bound') return { code: `var ${RESULT};${RUNTIME}.resume(${CALL});try{` };
  const signature = editParameters(draft, fn, facts, options.role === 'setter');
  const swap = callbackSwap(signature, facts.usesArguments && !lacksArguments(fn));
  if (inParameters) return { code: `var ${RESULT};${RUNTIME}.resume(${CALL});${swap}try{` };

  const enter = entering(options, lacksArguments(fn) ? 'enterArrow' : 'enter', argumentsFor(fn, signature, options));
  const code = `var ${CALL},${RESULT};if(${probeVariable(options.index)}!==null){${CALL}=${enter};${swap}}try{`;
  return { code, move: signature.move };
}

export function addProbe(draft: Draft, fn: AnyFunctionNode, options: ProbeOptions): void {
  const facts = factsOf(fn, draft.text);
  editBody(draft, fn, facts);
  const { code, move } = prologueOf(draft, fn, facts, options);
  move?.(code);
  const error = temporary('error');
  const epilogue = `}catch(${error}){${RUNTIME}.fail(${CALL},${error})}finally{${exiting(fn, options)}}${options.tag}`;

  if (fn.body.type !== 'BlockStatement') {
    const [before, after] = recording(facts);
    const range = { start: parameterListOf(draft, fn).next + '=>'.length, end: fn.end };
    return draft.surround(range, `${move ? '' : `{${code}`}return ${before}`, `${after}${epilogue}}`);
  }
  const body: BlockStatement = fn.body;
  const start = afterDirectives(body) ?? body.start + 1;
  // After moved parameters the body's own `{` stays, as a block that keeps its `let` and `const` apart from them.
  const opening = `;${move ? '' : code}${keepHoisting(draft, fn, facts)}`;
  draft.surround({ start, end: body.end - 1 }, opening, `;${forgettingResult(facts)}${move ? '}' : ''}${epilogue}`);
}
