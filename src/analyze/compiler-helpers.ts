// Tells the variables that a compiler adds to its output from those that the author wrote.
import type { AnyNode } from 'acorn';
import type { Scope } from './scan/static-values';

const TSLIB_AND_ESBUILD = `addDisposableResource assign async asyncDelegator asyncGenerator asyncValues await awaiter
  callDispose classPrivateField\\w+ commonJS\\w* copyProps create createBinding decorat\\w+ defNormalProp defProps?
  disposeResources esDecorate esm\\w* earlyAccess expectFn export(All|Star)? extends forAwait generator getOwnProp\\w+ getProtoOf glob
  hasOwnProp import(Default|Star) knownSymbol makeTemplateObject metadata name objRest param pow private\\w+ propIsEnum
  propKey publicField read reExport reflect[GS]et require rest restKey rewriteRelativeImportExtension runInitializers
  setFunctionName setModuleDefault spread\\w* super(Get|Set|Wrapper) template toBinary\\w* toCommonJS toESM typeError
  using values accessCheck webpack_\\w+ yieldStar`;

/** As Babel spells them. swc has the same words, joined by `_`. */
const BABEL_AND_SWC = `applyDecoratedDescriptor applyDecs\\w* array(LikeToArray|WithHoles|WithoutHoles) assertClassBrand
  assertThisInitialized asyncIterator asyncToGenerator awaitAsyncGenerator callSuper checkPrivate\\w+ classCallCheck
  class(Apply|Check|Extract|Private|Static)\\w+ createClass createForOfIteratorHelper\\w* createSuper
  defineEnumerableProperties definePropert(y|ies) export(Star)? extends getPrototypeOf getRequireWildcardCache
  inherits(Loose)? initializer(DefineProperty|WarningHelper) instanceof interop\\w+ isNative(Function|ReflectConstruct)
  iterableToArray\\w* nonIterable(Rest|Spread) objectDestructuringEmpty objectSpread\\w* objectWithoutProperties\\w*
  possibleConstructorReturn regenerator\\w* setPrototypeOf slicedToArray superProp(Base|Get|Set)
  taggedTemplateLiteral\\w* toConsumableArray toPrimitive toPropertyKey ts(Decorate|Generator|Metadata|Param|Values)
  typeof unsupportedIterableToArray wrap(AsyncGenerator|NativeSuper)`;

const anyOf = (words: string): string => words.split(/\s+/).join('|');

const TSLIB_HELPER = new RegExp(`^__(${anyOf(TSLIB_AND_ESBUILD)})\\d*$`);
const BABEL_HELPER = new RegExp(`^(${anyOf(BABEL_AND_SWC)})\\d*$`, 'i');
/** An author may well choose these names, so they count only beside other helpers. */
const PLAIN_HELPER = /^(_(construct|get|set|to_?[aA]rray)|ownKeys|asyncGeneratorStep)$/;

const isBabelHelper = (name: string): boolean => /^_[a-z]/.test(name) && BABEL_HELPER.test(name.replaceAll('_', ''));

/** Babel and swc move the body of `async function load` to a `_load`, which replaces itself when it is first called. */
export function isAsyncBody(node: AnyNode): boolean {
  if (node.type !== 'FunctionDeclaration') return false;
  const [first] = node.body.body;
  const expression = first?.type === 'ExpressionStatement' ? first.expression : undefined;
  const target = expression?.type === 'AssignmentExpression' ? expression.left : undefined;
  return target?.type === 'Identifier' && target.name === node.id?.name && target.name.startsWith('_');
}

/** Whether `name` is one of the helpers that compilers call, as `__awaiter` and `_asyncToGenerator` are. */
export const isHelperName = (name: string): boolean => TSLIB_HELPER.test(name) || isBabelHelper(name);

/** Gives a test for the variables of a scope. */
export function compilerHelpersIn({ variables }: Scope): (name: string) => boolean {
  const isBabel = [...variables.keys()].some(isBabelHelper);
  return (name) =>
    TSLIB_HELPER.test(name) ||
    /^\w+_exports$/.test(name) ||
    (isBabel &&
      (isBabelHelper(name) ||
        PLAIN_HELPER.test(name) ||
        variables.get(name)?.some(({ node }) => isAsyncBody(node)) === true));
}

/** Whether a variable looks like a compiler's second name for something: `_a`, `_Cart`, `Cart_1`. */
export const isAlias = (name: string): boolean => /^_|_\d+$/.test(name);
