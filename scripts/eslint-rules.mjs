// The two ESLint rules that keep the architecture: who may write to the process, and who may import whom.
import fs from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import ts from 'typescript';

const WRITES_FIRST_ARGUMENT =
  /^(Object\.(assign|definePropert(y|ies)|setPrototypeOf|freeze|seal|preventExtensions)|Reflect\.(set|defineProperty|deleteProperty|setPrototypeOf|preventExtensions))$/;
const READS_FIRST_ARGUMENT = /^((Object|Reflect)\.getPrototypeOf|Reflect\.get)$/;
/** Calls by which Node itself makes a lasting change. */
const CHANGES_THE_PROCESS =
  /^process\.(on|once|off|(add|prepend|prependOnce|remove)Listener|removeAllListeners|chdir|setUncaughtExceptionCaptureCallback|setSourceMapsEnabled)$|^(\w+\.)?(registerHooks|runInThisContext)$|^(Module|loaders)\.register$/;

/** Reports a write to a global, to one of Node's modules, or to anything that is reached from either. */
const noProcessWrites = {
  meta: { messages: { write: 'This changes the process. List it in src/platform/patch-table.ts, and use patch().' } },
  create(context) {
    const { sourceCode } = context;

    function isSharedVariable(identifier) {
      let scope = sourceCode.getScope(identifier);
      while (scope && !scope.set.has(identifier.name)) scope = scope.upper;
      const definition = scope?.set.get(identifier.name).defs[0];
      if (!definition) return identifier.name !== 'undefined' && identifier.name !== 'arguments';
      if (definition.type !== 'ImportBinding') return definition.type === 'Variable' && isShared(definition.node.init);
      const from = definition.parent.source.value;
      return isBuiltin(from) || (identifier.name === 'loaders' && from.endsWith('platform/loaders'));
    }

    function isShared(node) {
      if (node?.type === 'Identifier') return isSharedVariable(node);
      // What a module in `require.cache` exports is not Node's.
      if (node?.type === 'MemberExpression') return node.property.name !== 'exports' && isShared(node.object);
      if (node?.type !== 'CallExpression')
        return /^(TS\w+|Chain)Expression$/.test(node?.type) && isShared(node.expression);
      const [callee, [first]] = [sourceCode.getText(node.callee), node.arguments];
      if (/^(require|process\.getBuiltinModule)$/.test(callee)) return isBuiltin(String(first?.value));
      return READS_FIRST_ARGUMENT.test(callee) && isShared(first);
    }

    function checkTarget(node) {
      if (node?.type === 'ArrayPattern') node.elements.forEach(checkTarget);
      else if (node?.type === 'ObjectPattern') node.properties.forEach(({ value }) => checkTarget(value));
      else if (node?.type !== 'Identifier' && isShared(node)) context.report({ node, messageId: 'write' });
    }

    return {
      AssignmentExpression: ({ left }) => checkTarget(left),
      'UpdateExpression, UnaryExpression[operator=delete]': ({ argument }) => checkTarget(argument),
      CallExpression(node) {
        const callee = sourceCode.getText(node.callee);
        if (CHANGES_THE_PROCESS.test(callee) || (WRITES_FIRST_ARGUMENT.test(callee) && isShared(node.arguments[0]))) {
          context.report({ node, messageId: 'write' });
        }
      },
    };
  },
};

/** The relative imports in `text`, type imports and `require` included, each with its offset and its file. */
const importsOf = (file, text) =>
  ts
    .preProcessFile(text, true, true)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({ pos, target: path.resolve(path.dirname(file), `${fileName}.ts`) }));

/** The two entries of their nearest common folder that hold `file` and `target`. Each is a file or a folder. */
function siblingsOf(file, target) {
  const [from, to] = [file.split(path.sep), target.split(path.sep)];
  const length = from.findIndex((part, i) => part !== to[i]) + 1;
  return [from.slice(0, length).join(path.sep), to.slice(0, length).join(path.sep)];
}

const graphs = new Map();

/** For each file and folder under `root`, the siblings that it imports. */
function graphOf(root) {
  if (graphs.has(root)) return graphs.get(root);
  const graph = new Map();
  for (const name of fs.readdirSync(root, { recursive: true }).filter((each) => each.endsWith('.ts'))) {
    const file = path.join(root, name);
    for (const { target } of importsOf(file, fs.readFileSync(file, 'utf8'))) {
      const [from, to] = siblingsOf(file, target);
      graph.set(from, (graph.get(from) ?? new Set()).add(to));
    }
  }
  return graphs.set(root, graph).get(root);
}

function shortestPath(graph, start, end) {
  const paths = new Map([[start, [start]]]);
  for (const [node, steps] of paths) {
    for (const next of graph.get(node) ?? []) if (!paths.has(next)) paths.set(next, [...steps, next]);
  }
  return paths.get(end);
}

/** Reports an import that closes a cycle between files or folders. Any cycle of files shows as one between siblings. */
const noImportCycles = {
  meta: { messages: { cycle: 'Import cycle: {{cycle}}. Move what both need into a file of its own.' } },
  create: ({ cwd, filename, sourceCode, report }) => ({
    Program() {
      const root = path.join(cwd, 'src');
      for (const { pos, target } of importsOf(filename, sourceCode.text)) {
        const [from, to] = siblingsOf(filename, target);
        const back = shortestPath(graphOf(root), to, from);
        const cycle = back && [from, ...back].map((node) => path.relative(root, node)).join(' → ');
        if (cycle) report({ loc: sourceCode.getLocFromIndex(pos), messageId: 'cycle', data: { cycle } });
      }
    },
  }),
};

export default { rules: { 'no-process-writes': noProcessWrites, 'no-import-cycles': noImportCycles } };
