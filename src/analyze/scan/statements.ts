import type {
  AnyNode,
  Function as FunctionNode,
  SwitchStatement,
  VariableDeclaration,
  VariableDeclarator,
} from 'acorn';
import { scanClass } from './classes';
import { scanExpression, scanFunction } from './expressions';
import { scanModuleDeclaration } from './module-declarations';
import { membersNamed } from './references';
import { type Body, type Scope, type StaticValue, addTo, keyOf, makeValue } from './static-values';

function declare(scope: Scope, name: string, values: readonly StaticValue[], inBlock: boolean): void {
  if (!inBlock) scope.inBlocks.delete(name);
  else if (!scope.variables.has(name)) scope.inBlocks.add(name);
  addTo(scope.variables, name, values);
}

/** The variables that a declarator declares, as far as they can be followed, with what they hold. */
function scanDeclarator({ id, init }: VariableDeclarator, scope: Scope): Array<readonly [string, StaticValue[]]> {
  if (id.type === 'Identifier') return [[id.name, init ? scanExpression(init, scope) : []]];
  if (id.type !== 'ObjectPattern' || !init) return [];
  const holders = scanExpression(init, scope);
  return id.properties.flatMap((property) => {
    if (property.type !== 'Property') return [];
    const key = keyOf(property.key, property.computed);
    const target = property.value.type === 'AssignmentPattern' ? property.value.left : property.value;
    if (key === undefined || target.type !== 'Identifier') return [];
    const known = membersNamed(holders, key, property);
    const link = known.find((value) => value.link && !value.binding)?.link;
    const unknown = { ...makeValue('unknown', property, { type: 'destructured', from: init, key }), link };
    return [[target.name, known.length > 0 && !link ? known : [unknown]] as const];
  });
}

/** Gives the names that it declares. */
export function scanVariables(node: VariableDeclaration, scope: Scope, inBlock: boolean): string[] {
  return node.declarations.flatMap((declarator) => {
    const { id } = declarator;
    const isHidden = inBlock && node.kind !== 'var';
    // Declared first, so that the initializer does not find a variable of this name further out.
    if (id.type === 'Identifier') declare(scope, id.name, [], isHidden);
    return scanDeclarator(declarator, scope).map(([name, values]) => (declare(scope, name, values, isHidden), name));
  });
}

function partsOf(node: AnyNode): Array<AnyNode | null | undefined> {
  switch (node.type) {
    case 'IfStatement':
      return [node.consequent, node.alternate];
    case 'TryStatement':
      return [node.block, node.handler?.body, node.finalizer];
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
    case 'LabeledStatement':
      return [node.body];
    default:
      return [];
  }
}

export function scanStatement(node: AnyNode, scope: Scope, inBlock: boolean): void {
  switch (node.type) {
    case 'ExpressionStatement':
      return void scanExpression(node.expression, scope);
    case 'VariableDeclaration':
      return void scanVariables(node, scope, inBlock);
    case 'ClassDeclaration':
      return declare(scope, node.id?.name ?? 'default', [scanClass(node, scope)], inBlock);
    case 'ReturnStatement':
      return void scope.returned.push(...(node.argument ? scanExpression(node.argument, scope) : []));
    case 'BlockStatement':
    case 'SwitchStatement':
      return scanBody(node, scope, true);
    case 'ImportDeclaration':
    case 'ExportNamedDeclaration':
    case 'ExportDefaultDeclaration':
    case 'ExportAllDeclaration':
      return scanModuleDeclaration(node, scope);
    default:
      for (const part of partsOf(node)) if (part) scanStatement(part, scope, true);
  }
}

export function scanBody(body: Body | SwitchStatement, scope: Scope, inBlock: boolean): void {
  const statements = body.type === 'SwitchStatement' ? body.cases.flatMap(({ consequent }) => consequent) : body.body;
  const hoisted = new Map<string, StaticValue>();
  for (const statement of statements) {
    const node = 'declaration' in statement && statement.declaration ? statement.declaration : statement;
    if (node.type !== 'FunctionDeclaration') continue;
    // Of two declarations with one name, the later one holds.
    hoisted.set(node.id?.name ?? 'default', scanFunction(node, scope));
  }
  for (const [name, value] of hoisted) declare(scope, name, [value], inBlock);
  const isImport = ({ type }: AnyNode): boolean => type === 'ImportDeclaration';
  for (const statement of statements) if (isImport(statement)) scanStatement(statement, scope, inBlock);
  for (const statement of statements) if (!isImport(statement)) scanStatement(statement, scope, inBlock);
}

export function scanFunctionBody({ body }: FunctionNode, scope: Scope): Scope {
  if (body.type === 'BlockStatement') scanBody(body, scope, false);
  else scope.returned.push(...scanExpression(body, scope));
  return scope;
}

/** Scans a function that runs as a part of the code around it. Rules can name its variables as those of that code. */
export function scanInPlace(fn: FunctionNode, scope: Scope, args: readonly StaticValue[][]): void {
  fn.params.forEach(
    (param, index) => param.type === 'Identifier' && addTo(scope.variables, param.name, args[index] ?? []),
  );
  scanFunctionBody(fn, scope);
  for (const variable of scope.variables) scope.explicitOnlyNames.push(variable);
}
