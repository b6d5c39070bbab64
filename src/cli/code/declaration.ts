import type { AnyNode } from 'acorn';
import { type FunctionName, PROTOTYPE } from '../../analyze/names';
import type { StaticValue } from '../../analyze/scan/static-values';

/** A named value in a module. */
export interface Declaration {
  /** `unknown` is a value that is created at run time. */
  readonly kind: 'function' | 'class' | 'object' | 'unknown';
  readonly names: readonly FunctionName[];
  readonly file: string;
  readonly line: number | undefined;
  /** Its offset in the file. Declarations with the same offset are one value under several names. */
  readonly at?: number;
  readonly params: readonly string[];
  /** Whether it may have members that the source does not show. */
  readonly isOpen: boolean;
  /** Whether it is a method, listed under the names of a subclass. */
  readonly isInherited?: boolean;
}

export interface ModuleInfo {
  readonly declarations: readonly Declaration[];
  /** Whether it may have exports that the source does not show. */
  readonly isOpen: boolean;
  /** Why the file could not be read. */
  readonly failure?: string;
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

/** The function in `catchErrors(async () => {})`. Such a call almost always returns a function, unlike `items.map(…)`. */
function wrappedFunction(node: AnyNode): AnyNode | undefined {
  if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier') return undefined;
  const [first] = node.arguments;
  return first && 'params' in first && !/^(set|create|queue)[A-Z]/.test(node.callee.name) ? first : undefined;
}

const mayHaveMore = ({ kind, isOpen, stars }: StaticValue): boolean =>
  kind === 'unknown' || isOpen === true || stars !== undefined;

export function toDeclaration(
  value: StaticValue,
  names: readonly FunctionName[],
  file: string,
  line: number,
): Declaration {
  const wrapped = value.kind === 'unknown' ? wrappedFunction(value.node) : undefined;
  const node = wrapped ?? value.node;
  const kind = value.kind !== 'unknown' ? value.kind : wrapped ? 'function' : 'unknown';
  // TypeScript's `this` parameter is not an argument.
  const params = 'params' in node ? node.params.map(paramText).filter((name) => name !== 'this') : [];
  const isOpen = [value, ...(value.members.get(PROTOTYPE) ?? [])].some(mayHaveMore);
  return { kind, names, file, line, at: value.at, params, isOpen };
}
