// Hands the runtime the values that are created at run time, such as `const total = memoize(…)`, for it to wrap.
import type { AnyNode, Class } from 'acorn';
import type { StaticValue } from '../analyze/scan/static-values';
import type { Draft } from './draft';
import { TAKE } from './generated-names';
import type { ValuePoint } from './manifest';

function handOver(draft: Draft, node: AnyNode, index: number, isShorthand?: boolean): void {
  const key = isShorthand ? `${draft.text.slice(node.start, node.end)}:` : '';
  const [open, close] = node.type === 'SequenceExpression' ? ['(', ')'] : ['', ''];
  // `new … .$`, because after a plain call V8 no longer names `exports.work = wrap(() => {})` in stack traces.
  draft.surround(node, `${key}new ${TAKE}(${index},${open}`, `${close}).$`);
  // No call or operator can follow `await n++` or `a = () => {}`, so the source may rely on an automatic semicolon.
  if (node.type !== 'CallExpression') draft.keepAutomaticSemicolon(node);
}

/** `addPoint` gives the index of the point in the manifest. */
export function addValuePoint(
  draft: Draft,
  { kind, node, binding }: StaticValue,
  addPoint: (point: Pick<ValuePoint, 'takes' | 'key'>) => number,
): void {
  // First in the class, so that static fields and decorators already see what is wrapped.
  if (kind === 'class')
    draft.insert((node as Class).body.start + 1, `static{${TAKE}(${addPoint({ takes: 'value' })},this)}`);
  else if (binding?.type === 'expression') handOver(draft, node, addPoint({ takes: 'value' }), binding.isShorthand);
  else if (binding) handOver(draft, binding.from, addPoint({ takes: binding.type, key: binding.key }));
}
