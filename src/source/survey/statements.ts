import type { AnyNode, Function as FunctionNode, VariableDeclaration, VariableDeclarator } from 'acorn';
import { surveyClass } from './classes';
import { surveyExpression, surveyFunction } from './expressions';
import { surveyModuleDeclaration } from './module-declarations';
import { membersNamed } from './references';
import { type Hoister, type Scope, type Thing, addTo, keyOf, makeThing } from './things';

function declare(scope: Scope, name: string, things: readonly Thing[], inBlock: boolean): void {
  if (!inBlock) scope.inBlocks.delete(name);
  else if (!scope.variables.has(name)) scope.inBlocks.add(name);
  addTo(scope.variables, name, things);
}

/** The variables that a declarator declares, as far as they can be followed, with what they hold. */
function surveyDeclarator({ id, init }: VariableDeclarator, scope: Scope): Array<readonly [string, Thing[]]> {
  if (id.type === 'Identifier') return [[id.name, init ? surveyExpression(init, scope, id.name) : []]];
  if (id.type !== 'ObjectPattern' || !init) return [];
  const holders = surveyExpression(init, scope);
  return id.properties.flatMap((property) => {
    if (property.type !== 'Property') return [];
    const key = keyOf(property.key, property.computed);
    const target = property.value.type === 'AssignmentPattern' ? property.value.left : property.value;
    if (key === undefined || target.type !== 'Identifier') return [];
    const known = membersNamed(holders, key, property);
    const link = known.find((thing) => thing.link && !thing.binding)?.link;
    const unknown = { ...makeThing('value', property, { type: 'destructured', from: init, key }), link };
    return [[target.name, known.length > 0 && !link ? known : [unknown]] as const];
  });
}

/** Gives the names that it declares. */
export function surveyVariables(node: VariableDeclaration, scope: Scope, inBlock: boolean): string[] {
  return node.declarations.flatMap((declarator) => {
    const { id } = declarator;
    const isHidden = inBlock && node.kind !== 'var';
    // Declared first, so that the initializer does not find a variable of this name further out.
    if (id.type === 'Identifier') declare(scope, id.name, [], isHidden);
    return surveyDeclarator(declarator, scope).map(([name, things]) => (declare(scope, name, things, isHidden), name));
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

export function surveyStatement(node: AnyNode, scope: Scope, inBlock: boolean): void {
  switch (node.type) {
    case 'ExpressionStatement':
      return void surveyExpression(node.expression, scope);
    case 'VariableDeclaration':
      return void surveyVariables(node, scope, inBlock);
    case 'ClassDeclaration':
      return declare(scope, node.id?.name ?? 'default', [surveyClass(node, scope)], inBlock);
    case 'ReturnStatement':
      return void scope.returned.push(...(node.argument ? surveyExpression(node.argument, scope) : []));
    case 'BlockStatement':
    case 'SwitchStatement':
      return surveyBody(node, scope, true);
    case 'ImportDeclaration':
    case 'ExportNamedDeclaration':
    case 'ExportDefaultDeclaration':
    case 'ExportAllDeclaration':
      return surveyModuleDeclaration(node, scope);
    default:
      for (const part of partsOf(node)) if (part) surveyStatement(part, scope, true);
  }
}

export function surveyBody(body: Hoister, scope: Scope, inBlock: boolean): void {
  const statements = body.type === 'SwitchStatement' ? body.cases.flatMap(({ consequent }) => consequent) : body.body;
  const hoisted = new Map<string, Thing>();
  for (const statement of statements) {
    const node = 'declaration' in statement && statement.declaration ? statement.declaration : statement;
    if (node.type !== 'FunctionDeclaration') continue;
    // Of two declarations with one name, the later one holds.
    hoisted.set(node.id?.name ?? 'default', surveyFunction(node, { type: 'declaration', body }));
  }
  for (const [name, thing] of hoisted) declare(scope, name, [thing], inBlock);
  const isImport = ({ type }: AnyNode): boolean => type === 'ImportDeclaration';
  for (const statement of statements) if (isImport(statement)) surveyStatement(statement, scope, inBlock);
  for (const statement of statements) if (!isImport(statement)) surveyStatement(statement, scope, inBlock);
}

export function surveyFunctionBody({ body }: FunctionNode, scope: Scope): Scope {
  if (body.type === 'BlockStatement') surveyBody(body, scope, false);
  else scope.returned.push(...surveyExpression(body, scope));
  return scope;
}

/** Surveys a function that runs as a part of the code around it. Rules can name its variables as those of that code. */
export function surveyInPlace(fn: FunctionNode, scope: Scope, args: readonly Thing[][]): void {
  fn.params.forEach(
    (param, index) => param.type === 'Identifier' && addTo(scope.variables, param.name, args[index] ?? []),
  );
  surveyFunctionBody(fn, scope);
  for (const variable of scope.variables) scope.asides.push(variable);
}
