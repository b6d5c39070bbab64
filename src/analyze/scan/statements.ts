import type {
  AnyNode,
  ExportDefaultDeclaration,
  ExportNamedDeclaration,
  Function as FunctionNode,
  ModuleDeclaration,
  SwitchStatement,
  VariableDeclaration,
  VariableDeclarator,
} from 'acorn';
import { scanClass } from './classes';
import { scanExpression } from './expressions';
import { scanFunction } from './functions';
import { linkTo, membersNamed } from './references';
import {
  type Body,
  type ModuleFacts,
  type Scanner,
  type Scope,
  type StaticValue,
  addTo,
  keyOf,
  makeValue,
} from './static-values';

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
function scanVariables(node: VariableDeclaration, scope: Scope, inBlock: boolean): string[] {
  return node.declarations.flatMap((declarator) => {
    const { id } = declarator;
    const isHidden = inBlock && node.kind !== 'var';
    // Declared first, so that the initializer does not find a variable of this name further out.
    if (id.type === 'Identifier') declare(scope, id.name, [], isHidden);
    return scanDeclarator(declarator, scope).map(([name, values]) => (declare(scope, name, values, isHidden), name));
  });
}

function exportVariable(local: string, exported: string, scope: Scope, { exports, deferred }: ModuleFacts): void {
  deferred.push(() => addTo(exports.members, exported, scope.variables.get(local) ?? []));
}

function scanNamed(node: ExportNamedDeclaration, scope: Scope, module: ModuleFacts): void {
  const { declaration, source } = node;
  if (declaration?.type === 'VariableDeclaration') {
    for (const name of scanVariables(declaration, scope, false)) exportVariable(name, name, scope, module);
  } else if (declaration) {
    scanStatement(declaration, scope, false);
    exportVariable(declaration.id.name, declaration.id.name, scope, module);
  }
  for (const specifier of node.specifiers) {
    const [local, exported] = [specifier.local, specifier.exported].map((name) => keyOf(name, false)) as [
      string,
      string,
    ];
    if (source) addTo(module.exports.members, exported, [linkTo(specifier, String(source.value), local)]);
    else exportVariable(local, exported, scope, module);
  }
}

function scanDefault({ declaration }: ExportDefaultDeclaration, scope: Scope, module: ModuleFacts): void {
  if (declaration.type !== 'FunctionDeclaration' && declaration.type !== 'ClassDeclaration') {
    return addTo(module.exports.members, 'default', scanExpression(declaration, scope));
  }
  scanStatement(declaration, scope, false);
  exportVariable(declaration.id?.name ?? 'default', 'default', scope, module);
}

function scanModuleDeclaration(node: ModuleDeclaration, scope: Scope): void {
  const { module } = scope;
  if (!module) return;
  if (node.type === 'ExportNamedDeclaration') return scanNamed(node, scope, module);
  if (node.type === 'ExportDefaultDeclaration') return scanDefault(node, scope, module);

  const from = String(node.source.value);
  if (node.type === 'ExportAllDeclaration') {
    const name = keyOf(node.exported ?? undefined, false);
    if (name === undefined) (module.exports.stars ??= []).push(from);
    else addTo(module.exports.members, name, [linkTo(node, from)]);
    return;
  }
  for (const specifier of node.specifiers) {
    const imported = specifier.type === 'ImportSpecifier' ? keyOf(specifier.imported, false) : undefined;
    const link = linkTo(specifier, from, specifier.type === 'ImportDefaultSpecifier' ? 'default' : imported);
    scope.variables.set(specifier.local.name, [link]);
  }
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

function scanStatement(node: AnyNode, scope: Scope, inBlock: boolean): void {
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

function scanFunctionBody({ body }: FunctionNode, scope: Scope): Scope {
  if (body.type === 'BlockStatement') scanBody(body, scope, false);
  else scope.returned.push(...scanExpression(body, scope));
  return scope;
}

export const SCANNER: Scanner = {
  expression: scanExpression,
  statement: scanStatement,
  functionBody: scanFunctionBody,
};
