// Strips TypeScript from a syntax tree. The result is good for naming functions, not for running.

type Node = { type: string; start: number; end: number } & Record<string, unknown>;

const CASTS =
  /^(TS(AsExpression|SatisfiesExpression|NonNullExpression|TypeAssertion|InstantiationExpression)|TSParameterProperty)$/;
const TYPES_ONLY =
  /^TS(Declare\w+|Abstract\w+|InterfaceDeclaration|TypeAliasDeclaration|IndexSignature|EnumDeclaration)$/;

const at = ({ start, end }: Node, type: string, fields: object): Node => ({ type, start, end, ...fields });
const identifier = (node: Node, name: string): Node => at(node, 'Identifier', { name });

function isTypeOnly(node: Node): boolean {
  const { type, declare, importKind, exportKind, value, declaration } = node;
  if (TYPES_ONLY.test(type) || declare === true || importKind === 'type' || exportKind === 'type') return true;
  // An overload's signature.
  if (type === 'MethodDefinition') return !(value as Node).body;
  return Boolean(declaration) && isTypeOnly(declaration as Node);
}

function declare(node: Node, id: unknown, init: Node): Node {
  return at(node, 'VariableDeclaration', { kind: 'var', declarations: [at(node, 'VariableDeclarator', { id, init })] });
}

/** `namespace N { export function f() {} }` as `var N = (() => { function f() {} return { f }; })()`. */
function namespace(node: Node): Node {
  const body = node.body as Node;
  const statements = (
    body.type === 'TSModuleBlock' ? body.body : [at(body, 'ExportNamedDeclaration', { declaration: body })]
  ) as Node[];
  const exported = statements.flatMap(({ declaration }) => (declaration ? [declaration as Node] : []));
  const properties = exported
    .flatMap((declaration) => (declaration.declarations as Node[] | undefined) ?? [declaration])
    .map(({ id }) => at(node, 'Property', { key: id, value: id, kind: 'init', shorthand: true }));
  const returned = at(node, 'ReturnStatement', { argument: at(node, 'ObjectExpression', { properties }) });
  const block = at(node, 'BlockStatement', {
    body: [...statements.map((statement) => statement.declaration ?? statement), returned],
  });
  const callee = at(node, 'ArrowFunctionExpression', { params: [], body: block });
  return declare(node, node.id, at(node, 'CallExpression', { callee, arguments: [] }));
}

function asJavaScript(node: Node): Node {
  if (CASTS.test(node.type)) return (node.expression ?? node.parameter) as Node;
  switch (node.type) {
    case 'TSModuleDeclaration':
      return namespace(node);
    case 'AccessorProperty':
    case 'ClassAccessorProperty':
      return { ...node, type: 'PropertyDefinition' };
    case 'TSExportAssignment': {
      const left = at(node, 'MemberExpression', {
        object: identifier(node, 'module'),
        property: identifier(node, 'exports'),
      });
      const expression = at(node, 'AssignmentExpression', { operator: '=', left, right: node.expression });
      return at(node, 'ExpressionStatement', { expression });
    }
    case 'TSImportEqualsDeclaration': {
      const { expression } = node.moduleReference as Node;
      const required = at(node, 'CallExpression', {
        callee: identifier(node, 'require'),
        arguments: expression ? [expression] : [],
      });
      return declare(node, node.id, required);
    }
    default:
      return node;
  }
}

const isNode = (value: unknown): value is Node => typeof (value as Node | null | undefined)?.type === 'string';

export function withoutTypes(tree: unknown): unknown {
  if (Array.isArray(tree)) return tree.filter((item) => !(isNode(item) && isTypeOnly(item))).map(withoutTypes);
  if (!isNode(tree)) return tree;
  for (const [key, child] of Object.entries(tree)) {
    if (typeof child === 'object' && !/^(typeAnnotation|returnType|type(Parameters|Arguments))$|Comments$/.test(key))
      tree[key] = withoutTypes(child);
  }
  return asJavaScript(tree);
}
