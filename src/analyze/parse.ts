import { Parser, type Program } from 'acorn';

export type ModuleKind = 'commonjs' | 'module';

/** acorn takes quadratic time to find names that are declared twice or never. Node reports those anyway. */
class LenientParser extends Parser {
  declareName(): void {}
  checkLocalExport(): void {}
}

function parseAs(text: string, kind: ModuleKind): Program {
  return LenientParser.parse(text, {
    ecmaVersion: 'latest',
    sourceType: kind,
    allowHashBang: true,
    checkPrivateFields: false,
  });
}

/** Where the kind is not known, tries them in Node's order. Throws the error of the try that got further. */
export function parseFile(text: string, kind: ModuleKind | undefined): Program {
  if (kind) return parseAs(text, kind);
  try {
    return parseAs(text, 'commonjs');
  } catch (asCommonJs) {
    try {
      return parseAs(text, 'module');
    } catch (asModule) {
      const reach = (error: unknown): number => (error as { pos?: number }).pos ?? 0;
      throw reach(asModule) > reach(asCommonJs) ? asModule : asCommonJs;
    }
  }
}
