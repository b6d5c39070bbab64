// Applies the rules to one source of a bundle. Only offsets are kept, so that one syntax tree is in memory at a time.
import type { AnyNode, Class, Program } from 'acorn';
import { positionsIn } from '../../analyze/lines';
import { type FunctionName, mayOccurIn } from '../../analyze/names';
import { parseSource } from '../../analyze/parse-source';
import type { StaticValue } from '../../analyze/scan/static-values';
import { type AnyFunctionNode, type NodePath, isFunction, walk } from '../../analyze/walk';
import { LARGE_FILE, parseExcerpt } from '../../excerpt/excerpt';
import { marksForNames } from '../../excerpt/marks';
import { assertTreeFits } from '../../excerpt/memory';
import { firstFrom } from '../../source-map/offsets';
import { type FileRules, analyzeFile } from '../analyze-file';
import type { Suggestions } from '../manifest';

/** Something in the source that a rule wants. */
export interface Wanted {
  readonly names: readonly FunctionName[];
  readonly line: number;
  readonly facts: Pick<StaticValue, 'role' | 'isShared' | 'passesOn'>;
}

export interface SourceFunction {
  /** Where it starts, with the key or variable that holds it. */
  readonly head: number;
  /** After the `{` of its body, or where the expression starts that is its body. */
  readonly bodyStart: number;
  readonly firstStatementEnd: number;
  readonly end: number;
  readonly parameterCount: number;
  readonly isAsync: boolean;
  readonly isGenerator: boolean;
  readonly outer: SourceFunction | undefined;
  readonly wanted: Wanted | undefined;
}

/** A class, or an expression whose value is created at run time. */
export interface SourceValue extends Wanted {
  readonly shape: string;
  readonly isClass: boolean;
  /** For an object that is being taken apart: the member that is wanted. */
  readonly key: string | undefined;
  readonly head: number;
  readonly start: number;
  /** For a class, where its body starts. */
  readonly end: number;
}

export interface SourceContents {
  /** All of them, in the order of the text. */
  readonly functions: readonly SourceFunction[];
  readonly values: readonly SourceValue[];
  readonly suggestions: Suggestions;
}

/** Where the property, variable or assignment starts whose value is `node`, or else the node itself. */
export function headOf({ node, parent }: NodePath): number {
  const holder = parent?.node;
  const isHeld =
    (holder?.type === 'VariableDeclarator' && holder.init === node) ||
    (holder?.type === 'AssignmentExpression' && holder.right === node) ||
    (holder && 'key' in holder && holder.value === node);
  return isHeld ? holder.start : node.start;
}

export const bodyStartOf = ({ body }: AnyFunctionNode): number => body.start + Number(body.type === 'BlockStatement');

/** Tells apart expressions with one start. A bundler may turn `wrap` into `module.wrap`, so only calls count. */
export function shapeOf(node: AnyNode): string {
  let shape = node.type === 'Identifier' || node.type === 'MemberExpression' ? '' : node.type;
  for (let link = node; link.type === 'CallExpression' || link.type === 'MemberExpression';) {
    if (link.type === 'CallExpression') shape += `(${link.arguments.length})`;
    link = link.type === 'CallExpression' ? link.callee : link.object;
  }
  return shape;
}

/** The innermost function around `offset`. */
export function functionAt(functions: readonly SourceFunction[], offset: number): SourceFunction | undefined {
  let found = functions[firstFrom(functions, offset + 1, ({ head }) => head) - 1];
  while (found && found.end <= offset) found = found.outer;
  return found;
}

function parse(text: string, file: string, rules: FileRules): Program {
  if (/\.[cm]?js$/.test(file)) {
    try {
      return parseExcerpt(text, undefined, () => marksForNames(text, rules.wantedNames())).program;
    } catch (error) {
      // It may have JSX or decorators.
      if (!(error instanceof SyntaxError)) throw error;
    }
  }
  // Babel's nodes are about twice the size of acorn's.
  if (text.length > LARGE_FILE) assertTreeFits(text, 2);
  return parseSource(text, file);
}

export const NOTHING_WANTED: SourceContents = { functions: [], values: [], suggestions: {} };

/** A glob also matches styles and data, and most of its files lack a function that a rule names in full. */
const isWorthParsing = (text: string, file: string, { selectors, wantedNames }: FileRules): boolean =>
  selectors.some(({ byGlob }) => !byGlob) ||
  (/\.[cm]?[jt]sx?$/.test(file) && wantedNames().some((name) => name.includes('*') || mayOccurIn(text, name)));

export function readSource(text: string, file: string, rules: FileRules): SourceContents {
  if (!isWorthParsing(text, file, rules)) return NOTHING_WANTED;
  const program = parse(text, file, rules);
  const { chosen, suggestions } = analyzeFile(program, text, rules);
  if (chosen.functions.size + chosen.values.size === 0) return { ...NOTHING_WANTED, suggestions };

  const positionOf = positionsIn(text);
  const describe = ({ at, role, isShared, passesOn }: StaticValue, names: readonly FunctionName[]): Wanted => ({
    names: names.map((name) => ({ ...name, via: name.via ?? file })),
    line: positionOf(at).line,
    facts: { role, isShared, passesOn },
  });
  const wantedFunctions = new Map([...chosen.functions].map(([value, names]) => [value.node, describe(value, names)]));
  const wantedValues = new Map<AnyNode, Array<Wanted & Pick<SourceValue, 'key'>>>();
  for (const [value, names] of chosen.values) {
    const { binding, kind } = value;
    if (kind === 'function') continue;
    const [node, key] = binding?.type === 'destructured' ? [binding.from, binding.key] : [value.node, undefined];
    wantedValues.set(node, [...(wantedValues.get(node) ?? []), { ...describe(value, names), key }]);
  }

  const found: Array<Omit<SourceFunction, 'outer'>> = [];
  const values: SourceValue[] = [];
  walk(program, (path) => {
    const { node } = path;
    for (const wanted of wantedValues.get(node) ?? []) {
      const isClass = node.type.startsWith('Class');
      const end = isClass ? (node as Class).body.start + 1 : node.end;
      values.push({ ...wanted, shape: shapeOf(node), isClass, head: headOf(path), start: node.start, end });
    }
    if (!isFunction(node)) return;
    const first = node.body.type === 'BlockStatement' ? node.body.body[0] : undefined;
    found.push({
      head: headOf(path),
      bodyStart: bodyStartOf(node),
      firstStatementEnd: (first ?? node).end,
      end: node.end,
      parameterCount: node.params.length,
      isAsync: node.async,
      isGenerator: node.generator,
      wanted: wantedFunctions.get(node),
    });
  });

  const functions: SourceFunction[] = [];
  for (const fn of found.sort((a, b) => a.head - b.head))
    functions.push({ ...fn, outer: functionAt(functions, fn.head) });
  return { functions, values, suggestions };
}
