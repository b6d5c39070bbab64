// The edits inside a probed body: each `return` records its value, and each suspension leaves the call's context.
import type {
  AnyNode,
  BlockStatement,
  ForOfStatement,
  ReturnStatement,
  TryStatement,
  VariableDeclaration,
  YieldExpression,
} from 'acorn';
import type { AnyFunctionNode, NodePath } from '../analyze/walk';
import type { Draft, Range } from './draft';
import { type FunctionFacts, contains, isAwaitUsing, isOpaque } from './function-facts';
import { CALL, RESULT, temporary } from './generated-names';
import { RUNTIME } from './manifest';

interface BodyEdit {
  readonly draft: Draft;
  readonly fn: AnyFunctionNode;
  readonly facts: FunctionFacts;
}

const RESUME = `${RUNTIME}.resume(${CALL});`;

/** What goes around an expression to pass it through `helper`. */
const through = (helper: string): [string, string] => [`${RUNTIME}.${helper}(${CALL},(`, '))'];

/** V8 quotes the subject of a loop in "is not iterable", but not one of this form. */
const unquoted = ([before, after]: [string, string]): [string, string] => [`[${before}`, `${after}]?.[0]`];

const iterating = (suspension: string): [string, string] =>
  unquoted([`${RUNTIME}.iterate(${CALL},"${suspension}",(`, '))']);

/** What goes around an expression to record it as the result. A plain assignment would lend its name to functions. */
export const recording = ({ hasInnerFunction }: FunctionFacts): [string, string] =>
  hasInnerFunction ? [`${RESULT}=${RUNTIME}.same((`, '))'] : [`${RESULT}=(`, ')'];

/** Only a `try` can cancel a `return`, and so leave a result that is not the function's. */
export const forgettingResult = ({ hasTry, hasInnerFunction }: FunctionFacts): string =>
  hasTry ? `${RESULT}=${hasInnerFunction ? `${RUNTIME}.same()` : 'void 0'};` : '';

/** Resumes the call however `range` is left. A rejected `await` passes no other code of ours on its way out. */
const resumeAfter = (draft: Draft, range: Range, first = ''): void =>
  draft.surround(range, `{${first}try{`, `}finally{${RESUME}}}`);

function withLabels({ node, parent }: NodePath): AnyNode {
  for (; parent?.node.type === 'LabeledStatement'; parent = parent.parent) node = parent.node;
  return node;
}

/** After a call with `?.`, V8's messages say "(intermediate value)", as they do after `await`. */
function resumeAfterExpression(
  draft: Draft,
  { node, parent }: NodePath,
  helper: 'awaited' | 'resume',
  argument = '',
): void {
  const isLoopSubject = parent?.node.type === 'ForOfStatement';
  const around: [string, string] = [`${RUNTIME}.${helper}?.(${CALL},`, `${argument})`];
  draft.surround(node, ...(isLoopSubject ? unquoted(around) : around));
}

function editYield({ draft, fn }: BodyEdit, node: YieldExpression, path: NodePath): void {
  const helper = fn.async ? 'yield' : 'pause';
  if (!node.argument) return resumeAfterExpression(draft, path, 'resume', `${RUNTIME}.${helper}(${CALL})`);
  draft.surround(node.argument, ...(node.delegate ? iterating(fn.async ? 'async yield' : 'yield') : through(helper)));
  resumeAfterExpression(draft, path, 'resume');
}

function editReturn({ draft, fn, facts }: BodyEdit, node: ReturnStatement): void {
  if (node.argument) {
    draft.surround(node.argument, ...recording(facts));
    // An async generator awaits what it returns.
    if (fn.async && fn.generator) draft.surround(node.argument, ...through('await'));
    draft.keepAutomaticSemicolon(node);
  } else if (facts.hasTry) {
    draft.surround(node, `{${forgettingResult(facts)}`, '}');
  }
}

function editTry({ draft, facts }: BodyEdit, { block, handler, finalizer }: TryStatement): void {
  const mayBePaused = (node: AnyNode | null | undefined): boolean => Boolean(node && contains(node, facts.suspensions));
  if (handler && mayBePaused(block)) draft.insert(handler.body.start + 1, RESUME);
  if (!finalizer) return;
  if (mayBePaused(block) || mayBePaused(handler)) draft.insert(finalizer.start + 1, RESUME);
  // If the block ends normally, a `return` inside it was cancelled, and an earlier one holds.
  const saved = temporary('saved');
  if (contains(finalizer, facts.returns)) draft.surround(finalizer, `{let ${saved}=${RESULT};`, `${RESULT}=${saved}}`);
}

function editForOf({ draft, facts }: BodyEdit, node: ForOfStatement, path: NodePath): void {
  // A rejected `await` in the body closes the iterator before any `catch` runs.
  if (contains(node.body, facts.suspensions)) resumeAfter(draft, node.body);
  if (!node.await) return;
  draft.surround(node.right, ...iterating('await'));
  draft.surround(node.body, `{${RUNTIME}.awaited(${CALL});`, '}');
  resumeAfter(draft, withLabels(path));
}

/** `await using a = A` becomes `const a = A; await using b = disposable(a)`. */
function editAwaitUsing({ draft }: BodyEdit, node: VariableDeclaration): void {
  draft.hide(node.start, 'await');
  draft.hide(draft.nextToken(node.start + 'await'.length), 'using');
  node.declarations.forEach((declarator, index) => {
    const { id, start, end } = declarator;
    const disposal = `await using ${temporary('resource', start)}=${RUNTIME}.disposable(${CALL},${draft.text.slice(id.start, id.end)});`;
    draft.surround(declarator, 'const ', `;${disposal}`);
    if (index < node.declarations.length - 1) draft.hide(draft.nextToken(end), ',');
  });
}

function editDeclaration(edit: BodyEdit, node: VariableDeclaration, parent: AnyNode | undefined): void {
  const { draft, facts } = edit;
  if (isAwaitUsing(node)) return editAwaitUsing(edit, node);
  const last = node.declarations.at(-1);
  if (node.kind === 'using' && last?.init && facts.suspensions.length > 0) {
    draft.surround(last, '', `,${temporary('resource', last.start)}=${RUNTIME}.resumer(${CALL})`);
  }
  const isInLoopHead = parent?.type.startsWith('For') && 'body' in parent && parent.body !== node;
  if (!isInLoopHead && facts.suspensions.length > 0) draft.keepAutomaticSemicolon(node);
}

function editBlock({ draft, fn }: BodyEdit, node: BlockStatement): void {
  if (node !== fn.body && node.body.some(isAwaitUsing)) draft.surround(node, '{try', `finally{${RESUME}}}`);
}

function editOpaque({ draft, facts }: BodyEdit, path: NodePath): void {
  const statement = withLabels(path);
  if (contains(statement, facts.suspensions)) resumeAfter(draft, statement, `${RUNTIME}.pause(${CALL});`);
  if (facts.hasTry && contains(statement, facts.returns)) draft.surround(statement, `{${forgettingResult(facts)}`, '}');
}

function editNode(edit: BodyEdit, path: NodePath): void {
  const { draft, facts } = edit;
  const { node } = path;
  if (isOpaque(node)) return editOpaque(edit, path);
  switch (node.type) {
    case 'AwaitExpression':
      draft.surround(node.argument, ...through('await'));
      return resumeAfterExpression(draft, path, 'awaited');
    case 'YieldExpression':
      return editYield(edit, node, path);
    case 'ReturnStatement':
      return editReturn(edit, node);
    case 'TryStatement':
      return editTry(edit, node);
    case 'ForOfStatement':
      return editForOf(edit, node, path);
    case 'VariableDeclaration':
      return editDeclaration(edit, node, path.parent?.node);
    case 'BlockStatement':
      return editBlock(edit, node);
    case 'ExpressionStatement':
    case 'ThrowStatement':
      if (contains(node, facts.suspensions)) draft.keepAutomaticSemicolon(node);
  }
}

export function editBody(draft: Draft, fn: AnyFunctionNode, facts: FunctionFacts): void {
  // Children first, so that the edits of a parent with the same range go around theirs.
  for (const path of facts.paths.toReversed()) editNode({ draft, fn, facts }, path);
}
