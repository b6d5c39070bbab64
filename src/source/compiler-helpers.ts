const TSLIB_AND_ESBUILD = `addDisposableResource assign async asyncDelegator asyncGenerator asyncValues await awaiter
  callDispose classPrivateField\\w+ commonJS copyProps create createBinding decorate\\w* defNormalProp defProps?
  disposeResources esDecorate esm export exportStar extends forAwait generator getOwnProp\\w+ getProtoOf glob hasOwnProp
  import(Default|Star) knownSymbol makeTemplateObject metadata name objRest param private\\w+ propIsEnum propKey
  publicField read reExport require rest rewriteRelativeImportExtension runInitializers setFunctionName
  setModuleDefault spread\\w* toBinary toCommonJS toESM typeError using values accessCheck yieldStar`;

const BABEL_AND_SWC = `interop\\w+ ts_\\w+ getRequireWildcardCache async_?to_?generator class_?call_?check create_?class
  define_?propert(y|ies) export(_star)? extends inherits object_?spread\\w* class_?private\\w+ check_?private\\w+
  to_?primitive to_?property_?key type_?of sliced_?to_?array to_?consumable_?array`;

const anyOf = (words: string): string => words.split(/\s+/).join('|');

const HELPER = new RegExp(`^(__(${anyOf(TSLIB_AND_ESBUILD)})\\d*|_(${anyOf(BABEL_AND_SWC)})|asyncGeneratorStep)$`, 'i');

/** Whether a top-level name is one that a compiler adds to its output. */
export const isCompilerHelper = (name: string): boolean => HELPER.test(name);
