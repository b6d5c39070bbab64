// Recognizes what compilers make of an async function or a generator, for targets that lack them.
import type { AnyNode } from 'acorn';
import { helperOf } from './call-names';
import { isAsyncBody } from './compiler-helpers';
import { type AnyFunctionNode, type NodePath, isFunction } from './walk';

const isAsyncHelperCall = (node: AnyNode | null | undefined): boolean =>
  node?.type === 'CallExpression' && /await|async|generator/i.test(helperOf(node) ?? '');

/** Whether the function is the body of another, as in `__awaiter(this, void 0, void 0, function* () {})`. */
export const isCoroutine = ({ parent }: NodePath): boolean => isAsyncHelperCall(parent?.node);

/** `load`, for `function _load() { _load = _asyncToGenerator(…); … }`. */
export function ownerOfAsyncBody(node: AnyNode): string | undefined {
  if (node.type !== 'FunctionDeclaration' || !isAsyncBody(node)) return undefined;
  const [first] = node.body.body;
  const expression = first?.type === 'ExpressionStatement' ? first.expression : undefined;
  const isCompiled = expression?.type === 'AssignmentExpression' && isAsyncHelperCall(expression.right);
  return isCompiled ? node.id?.name.slice(1) : undefined;
}

/** The returned function in Babel's `function () { var _ref = _asyncToGenerator(…); return function () {}; }()`. */
export function asyncFunctionIn({ body }: AnyFunctionNode): AnyFunctionNode | undefined {
  const [first, second] = body.type === 'BlockStatement' ? body.body : [];
  if (first?.type !== 'VariableDeclaration' || !isAsyncHelperCall(first.declarations[0]?.init)) return undefined;
  // A method is declared, and returned after that.
  const fn = second?.type === 'ReturnStatement' ? second.argument : second;
  return isFunction(fn) ? fn : undefined;
}
