import type { ExportDefaultDeclaration, ExportNamedDeclaration, ModuleDeclaration } from 'acorn';
import { scanExpression } from './expressions';
import { linkTo } from './references';
import { scanStatement, scanVariables } from './statements';
import { type ModuleFacts, type Scope, addTo, keyOf } from './static-values';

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

export function scanModuleDeclaration(node: ModuleDeclaration, scope: Scope): void {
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
