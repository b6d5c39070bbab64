import type { AnyNode, CallExpression, Identifier, LogicalExpression, MemberExpression, TemplateLiteral } from 'acorn';
import { createReader, type Reader, type ValueSource } from '../readers';
import { ExpressionError } from './expression-error';
import { BINARY_OPERATORS, checkLength, coerceToString, METHODS, UNARY_OPERATORS } from './operations';
import { parseExpression, parsePlaceholder } from './parse';

export interface CompiledExpression {
  readonly source: ValueSource;
  /** The first reference to `result` or `error`, which have a value only when the call has ended. */
  readonly endReference: { readonly name: string; readonly start: number } | undefined;
}

const IDENTIFIERS: Record<string, ValueSource> = {
  args: (scope) => scope.args,
  result: (scope) => scope.result,
  error: (scope) => scope.error,
  undefined: () => undefined,
};

const SYNTAX_REMEDY =
  'Use literals, arrays, template strings, member access, typeof, !, arithmetic, comparison, &&, ||, ?? and ?:.';

/** Throws an ExpressionError, and nothing else, if the text is not a supported expression. */
export function compileExpression(text: string): CompiledExpression {
  const endReferences: Identifier[] = [];
  return { source: compileNode(parseExpression(text), endReferences), endReference: endReferences[0] };
}

/** Compiles text with `${expression}` placeholders. A placeholder without a value becomes an empty string. */
export function compileTemplate(text: string): CompiledExpression {
  const endReferences: Identifier[] = [];
  const pieces: Array<{ before: string; read: Reader<string> }> = [];
  let from = 0;
  for (let open = text.indexOf('${'); open >= 0; open = text.indexOf('${', from)) {
    const { node, end } = parsePlaceholder(text, open + 2);
    pieces.push({
      before: text.slice(from, open),
      read: createReader(compileNode(node, endReferences), placeholderToString),
    });
    from = end;
  }
  const tail = text.slice(from);
  return {
    source: (scope) => pieces.reduce((sum, { before, read }) => sum + before + (read(scope) ?? ''), '') + tail,
    endReference: endReferences[0],
  };
}

const placeholderToString = (value: unknown): string | undefined => (value == null ? undefined : coerceToString(value));

/** Compiles a syntax tree into a closure, and pushes each reference to `result` or `error` to `endReferences`. */
function compileNode(root: AnyNode, endReferences: Identifier[]): ValueSource {
  function compile(node: AnyNode): ValueSource {
    switch (node.type) {
      case 'Literal': {
        if (node.regex) throw new ExpressionError('A regular expression is not allowed', node.start, SYNTAX_REMEDY);
        const { value } = node;
        return () => value;
      }
      case 'ThisExpression':
        return (scope) => scope.self;
      case 'Identifier':
        if (node.name === 'result' || node.name === 'error') endReferences.push(node);
        return lookUpAllowed(IDENTIFIERS, node.name, node, 'The name', 'Start from args, this, result or error.');
      case 'ParenthesizedExpression':
      case 'ChainExpression':
        return compile(node.expression);
      case 'ArrayExpression': {
        const items = node.elements.map((item): ValueSource => (item ? compile(item) : () => undefined));
        return (scope) => items.map((item) => item(scope));
      }
      case 'TemplateLiteral':
        return compileTemplateLiteral(node);
      case 'MemberExpression':
        return compileMember(node);
      case 'CallExpression':
        return compileCall(node);
      case 'UnaryExpression': {
        const operate = lookUpAllowed(UNARY_OPERATORS, node.operator, node, 'The operator', SYNTAX_REMEDY);
        const operand = compile(node.argument);
        return (scope) => operate(operand(scope));
      }
      case 'BinaryExpression': {
        const operate = lookUpAllowed(BINARY_OPERATORS, node.operator, node, 'The operator', SYNTAX_REMEDY);
        const [left, right] = [compile(node.left), compile(node.right)];
        return (scope) => operate(left(scope), right(scope));
      }
      case 'LogicalExpression':
        return compileLogical(node);
      case 'ConditionalExpression': {
        const [test, consequent, alternate] = [compile(node.test), compile(node.consequent), compile(node.alternate)];
        return (scope) => (test(scope) ? consequent(scope) : alternate(scope));
      }
      case 'AssignmentExpression':
      case 'UpdateExpression':
        throw new ExpressionError('An assignment is not allowed', node.start, 'To compare, write ===.');
      default:
        throw new ExpressionError('This syntax is not allowed', node.start, SYNTAX_REMEDY);
    }
  }

  function compileTemplateLiteral({ quasis, expressions }: TemplateLiteral): ValueSource {
    const [head = '', ...tails] = quasis.map((quasi) => quasi.value.cooked as string);
    const parts = expressions.map(compile);
    return (scope) =>
      parts.reduce((sum, part, index) => checkLength(sum + coerceToString(part(scope)) + tails[index]), head);
  }

  function compileLogical(node: LogicalExpression): ValueSource {
    const [left, right] = [compile(node.left), compile(node.right)];
    if (node.operator === '&&') return (scope) => left(scope) && right(scope);
    if (node.operator === '||') return (scope) => left(scope) || right(scope);
    return (scope) => left(scope) ?? right(scope);
  }

  function compileMember({ object, property, computed }: MemberExpression): ValueSource {
    const owner = compile(object);
    if (!computed || (property.type === 'Literal' && typeof property.value === 'number')) {
      const key = property.type === 'Literal' ? (property.value as number) : (property as Identifier).name;
      return (scope) => readMember(owner(scope), key);
    }
    const key = compile(property);
    return (scope) => {
      const value = owner(scope);
      return value == null ? undefined : readMember(value, coerceToString(key(scope)));
    };
  }

  function compileCall({ callee, arguments: argumentNodes }: CallExpression): ValueSource {
    const remedy = `The only calls are the methods ${Object.keys(METHODS).join(', ')}.`;
    if (callee.type !== 'MemberExpression' || callee.computed) {
      throw new ExpressionError('This call is not allowed', callee.start, remedy);
    }
    const owner = compile(callee.object);
    const method = lookUpAllowed(METHODS, (callee.property as Identifier).name, callee.property, 'The method', remedy);
    const args = argumentNodes.map(compile);
    return (scope) => {
      const receiver = owner(scope);
      if (receiver == null) return undefined;
      const values = args.map((arg) => arg(scope));
      return method(receiver, values);
    };
  }

  return compile(root);
}

function lookUpAllowed<T>(table: Record<string, T>, name: string, node: AnyNode, kind: string, remedy: string): T {
  if (Object.hasOwn(table, name)) return table[name] as T;
  throw new ExpressionError(`${kind} "${name}" is not allowed`, node.start, remedy);
}

/** Blocks `__proto__` and a function's `constructor`, which lead to `Function`. `this.constructor.name` still works. */
function readMember(owner: unknown, key: string | number): unknown {
  if (key === '__proto__' || (key === 'constructor' && typeof owner === 'function')) return undefined;
  return (owner as Record<string, unknown> | undefined)?.[key];
}
