import type { AnyNode } from 'acorn';
import { type FunctionName, PROTOTYPE } from '../../analyze/names';
import type { StaticValue } from '../../analyze/scan/static-values';

export interface Item {
  /** `unknown` is what only a run can tell. */
  readonly kind: 'function' | 'class' | 'object' | 'unknown';
  readonly names: readonly FunctionName[];
  readonly file: string;
  readonly line: number | undefined;
  /** Where it starts in its file. Items that have this in common are one value, reached in several ways. */
  readonly at?: number;
  readonly params: readonly string[];
  /** It may have members that the source does not show. */
  readonly isOpen: boolean;
  /** Its names are those of a class that extends its own. */
  readonly isInherited?: boolean;
}

function paramText(node: AnyNode): string {
  switch (node.type) {
    case 'Identifier':
      return node.name;
    case 'AssignmentPattern':
      return paramText(node.left);
    case 'RestElement':
      return `...${paramText(node.argument)}`;
    case 'Property':
      return node.key.type === 'Identifier' && !node.computed ? node.key.name : paramText(node.value);
    case 'ObjectPattern':
      return `{ ${node.properties.map(paramText).join(', ')} }`;
    case 'ArrayPattern':
      return `[${node.elements.map((element) => (element ? paramText(element) : '')).join(', ')}]`;
    default:
      return '?';
  }
}

/** The function in `catchErrors(async () => {})`. Such a call all but surely gives a function, unlike `items.map(…)`. */
function wrappedFunction(node: AnyNode): AnyNode | undefined {
  if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier') return undefined;
  const [first] = node.arguments;
  return first && 'params' in first && !/^(set|create|queue)[A-Z]/.test(node.callee.name) ? first : undefined;
}

const mayHaveMore = ({ kind, isOpen, stars }: StaticValue): boolean =>
  kind === 'unknown' || isOpen === true || stars !== undefined;

export function itemOf(value: StaticValue, names: readonly FunctionName[], file: string, line: number): Item {
  const wrapped = value.kind === 'unknown' ? wrappedFunction(value.node) : undefined;
  const node = wrapped ?? value.node;
  const kind = value.kind !== 'unknown' ? value.kind : wrapped ? 'function' : 'unknown';
  // TypeScript's `this` parameter is no argument.
  const params = 'params' in node ? node.params.map(paramText).filter((name) => name !== 'this') : [];
  const isOpen = [value, ...(value.members.get(PROTOTYPE) ?? [])].some(mayHaveMore);
  return { kind, names, file, line, at: value.at, params, isOpen };
}
