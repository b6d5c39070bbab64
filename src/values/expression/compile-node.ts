import type { AnyNode, CallExpression, Identifier, LogicalExpression, MemberExpression, TemplateLiteral } from 'acorn';
import type { Source } from '../readers';
import { bounded, text } from './coerce';
import { ExpressionError } from './expression-error';
import { METHODS } from './methods';
import { BINARY, UNARY } from './operators';

const NAMES: Record<string, Source> = {
  args: (scope) => scope.args,
  result: (scope) => scope.result,
  error: (scope) => scope.error,
  undefined: () => undefined,
};

const SUBSET =
  'Use literals, arrays, template strings, member access, typeof, !, arithmetic, comparison, &&, ||, ?? and ?:.';

/** Turns a syntax tree into a closure. Each mention of `result` or `error` is added to `outcomes`. */
export function compileNode(root: AnyNode, outcomes: Identifier[]): Source {
  function compile(node: AnyNode): Source {
    switch (node.type) {
      case 'Literal': {
        if (node.regex) throw new ExpressionError('A regular expression is not allowed', node.start, SUBSET);
        const { value } = node;
        return () => value;
      }
      case 'ThisExpression':
        return (scope) => scope.self;
      case 'Identifier':
        if (node.name === 'result' || node.name === 'error') outcomes.push(node);
        return allowed(NAMES, node.name, node, 'The name', 'Start from args, this, result or error.');
      case 'ParenthesizedExpression':
      case 'ChainExpression':
        return compile(node.expression);
      case 'ArrayExpression': {
        const items = node.elements.map((item): Source => (item ? compile(item) : () => undefined));
        return (scope) => items.map((item) => item(scope));
      }
      case 'TemplateLiteral':
        return template(node);
      case 'MemberExpression':
        return member(node);
      case 'CallExpression':
        return call(node);
      case 'UnaryExpression': {
        const operate = allowed(UNARY, node.operator, node, 'The operator', SUBSET);
        const operand = compile(node.argument);
        return (scope) => operate(operand(scope));
      }
      case 'BinaryExpression': {
        const operate = allowed(BINARY, node.operator, node, 'The operator', SUBSET);
        const [left, right] = [compile(node.left), compile(node.right)];
        return (scope) => operate(left(scope), right(scope));
      }
      case 'LogicalExpression':
        return logical(node);
      case 'ConditionalExpression': {
        const [test, yes, no] = [compile(node.test), compile(node.consequent), compile(node.alternate)];
        return (scope) => (test(scope) ? yes(scope) : no(scope));
      }
      case 'AssignmentExpression':
      case 'UpdateExpression':
        throw new ExpressionError('An assignment is not allowed', node.start, 'To compare, write ===.');
      default:
        throw new ExpressionError('This syntax is not allowed', node.start, SUBSET);
    }
  }

  function template({ quasis, expressions }: TemplateLiteral): Source {
    const [head = '', ...tails] = quasis.map((quasi) => quasi.value.cooked as string);
    const parts = expressions.map(compile);
    return (scope) => parts.reduce((sum, part, index) => bounded(sum + text(part(scope)) + tails[index]), head);
  }

  function logical(node: LogicalExpression): Source {
    const [left, right] = [compile(node.left), compile(node.right)];
    if (node.operator === '&&') return (scope) => left(scope) && right(scope);
    if (node.operator === '||') return (scope) => left(scope) || right(scope);
    return (scope) => left(scope) ?? right(scope);
  }

  function member({ object, property, computed }: MemberExpression): Source {
    const owner = compile(object);
    if (!computed || (property.type === 'Literal' && typeof property.value === 'number')) {
      const key = property.type === 'Literal' ? (property.value as number) : (property as Identifier).name;
      return (scope) => propertyOf(owner(scope), key);
    }
    const key = compile(property);
    return (scope) => {
      const value = owner(scope);
      return value == null ? undefined : propertyOf(value, text(key(scope)));
    };
  }

  function call({ callee, arguments: argumentNodes }: CallExpression): Source {
    const remedy = `The only calls are the methods ${Object.keys(METHODS).join(', ')}.`;
    if (callee.type !== 'MemberExpression' || callee.computed) {
      throw new ExpressionError('This call is not allowed', callee.start, remedy);
    }
    const owner = compile(callee.object);
    const method = allowed(METHODS, (callee.property as Identifier).name, callee.property, 'The method', remedy);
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

function allowed<T>(table: Record<string, T>, name: string, node: AnyNode, kind: string, remedy: string): T {
  if (Object.hasOwn(table, name)) return table[name] as T;
  throw new ExpressionError(`${kind} "${name}" is not allowed`, node.start, remedy);
}

/** `this.constructor.name` can be read, but the two ways from there to `Function` are closed. */
function propertyOf(owner: unknown, key: string | number): unknown {
  if (key === '__proto__' || (key === 'constructor' && typeof owner === 'function')) return undefined;
  return (owner as Record<string, unknown> | undefined)?.[key];
}
