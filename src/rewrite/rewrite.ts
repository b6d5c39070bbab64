// Rewrites a file: probes in the chosen functions, and the code that connects them to the runtime.
import type { Program } from 'acorn';
import type { Chosen } from '../analyze/choose';
import type { FunctionName } from '../analyze/names';
import type { Body, StaticValue } from '../analyze/scan/static-values';
import type { AnyFunctionNode } from '../analyze/walk';
import { probeTag } from '../base/rewrite-marks';
import { Draft, type Insertion, literal, startOfCode } from './draft';
import { LOAD, TAKE, probeVariable, temporary } from './generated-names';
import { FINISHED, type Manifest, type Origin, type ProbePoint, RUNTIME, type ValuePoint } from './manifest';
import { addProbe, afterDirectives } from './probe';
import { addValuePoint } from './values';

export interface RewriteOptions {
  readonly manifest: Omit<Manifest, 'id' | 'probes' | 'values'>;
  readonly originOf: (value: StaticValue) => Origin;
  /** What the file hands to the runtime when it has run, if it must say so itself. */
  readonly finishWith: 'module' | 'undefined' | undefined;
}

/** Tells this file, with this text, from others. Of a large text, a sample is enough. */
function idOf(...texts: string[]): string {
  let [low, high] = [0x811c9dc5, 5381];
  for (const text of texts) {
    const step = 1 + (text.length >> 18);
    for (let index = 0; index < text.length; index += step) {
      low = Math.imul(low ^ text.charCodeAt(index), 0x01000193);
      high = (Math.imul(high, 33) + text.charCodeAt(index)) | 0;
    }
  }
  return (low >>> 0).toString(36) + (high >>> 0).toString(36);
}

function probePointOf(
  { node, role, isShared, passesOn }: StaticValue,
  names: readonly FunctionName[],
  origin: Origin,
): ProbePoint {
  const { generator, async, start, end } = node as AnyFunctionNode;
  return {
    names,
    ...origin,
    kind: generator ? 'generator' : async ? 'async' : 'sync',
    isShared: isShared || undefined,
    length: role === undefined || role === 'field' ? end - start : undefined,
    getter: role === 'getter' ? (passesOn ? 'passes on' : 'computes') : undefined,
  };
}

/** Declares the probes' variables, and the functions through which the file reaches the runtime. */
function connection(manifest: Manifest, count: number): string {
  const [file, index, value] = ['file', 'index', 'value'].map((name) => temporary(name));
  const variables = Array.from({ length: count }, (_, number) => probeVariable(number));
  const cases = variables.map((variable, number) => `case ${number}:return ${variable}=${value};`);
  const setProbe = `function(${index},${value}){switch(${index}){${cases.join('')}}}`;
  return (
    `var ${[file, ...variables].join()};` +
    `function ${LOAD}(){return ${file}??=${RUNTIME}.load(${literal(JSON.stringify(manifest))},${count},${setProbe})}` +
    `function ${TAKE}(${index},${value}){return{$:${LOAD}()(${index},${value})}}`
  );
}

function append(draft: Draft, { type, body }: Body, statements: string): void {
  const { text } = draft;
  // Node prints the line of an uncaught error, so an empty last line is the best place.
  const at = type === 'Program' && text.endsWith('\n') ? text.length : (body.at(-1)?.end ?? startOfCode(text));
  draft.insert(at, `;${statements}`);
}

const isStrict = ({ sourceType, body }: Program): boolean =>
  sourceType === 'module' ||
  body.some((node) => node.type === 'ExpressionStatement' && node.directive === 'use strict');

export function rewrite(
  text: string,
  { program, top }: { program: Program; top: Body },
  chosen: Omit<Chosen, 'satisfied'>,
  options: RewriteOptions,
): Insertion[] {
  // A lone shebang leaves no place for code.
  if (/^\ufeff?#!.*$/.test(text)) return [];
  const draft = new Draft(text);
  const id = idOf(options.manifest.file, `${text.length} ${chosen.functions.size}`, text);

  const values: ValuePoint[] = [];
  // A pattern gets only a view of its object, so that view goes around every other edit of the object.
  const order = ([{ binding }]: readonly [StaticValue, unknown]): number => Number(binding?.type === 'destructured');
  for (const [value, names] of [...chosen.values].sort((a, b) => order(a) - order(b))) {
    addValuePoint(draft, value, (point) => values.push({ ...point, names, ...options.originOf(value) }) - 1);
  }

  const functions = [...chosen.functions].sort(([a], [b]) => a.node.start - b.node.start);
  const probes = functions.map(([value, names]) => probePointOf(value, names, options.originOf(value)));
  const file = { isModule: program.sourceType === 'module', isStrict: isStrict(program) };
  // Inner functions first, so that the edits of an outer one with the same range go around theirs.
  for (const [index, [{ node, role }]] of [...functions.entries()].reverse()) {
    addProbe(draft, node as AnyFunctionNode, { ...file, index, role, tag: probeTag(id, index) });
  }

  // The long parts go to the end, so that the columns of the first line hardly move.
  draft.insert(afterDirectives(program) ?? startOfCode(text), `;${LOAD}();`);
  let ending = '';
  for (const [variable, names] of chosen.lateVariables) {
    ending += `typeof ${variable}!="undefined"&&${TAKE}(${values.push({ takes: 'value', names }) - 1},${variable});`;
  }
  if (options.finishWith) ending += `${TAKE}(${FINISHED},${options.finishWith});`;
  if (ending !== '') append(draft, top, ending);
  append(draft, program, connection({ ...options.manifest, id, probes, values }, probes.length));
  return draft.insertions();
}
