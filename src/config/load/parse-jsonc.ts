import { printParseErrorCode, visit } from 'jsonc-parser';
import type { PathSegment } from '../location';
import { MAX_DEPTH, type ParseResult, TOO_DEEP } from '../raw-config';

const REMEDIES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'Put keys and text in straight double quotes.',
  InvalidEscapeCharacter: 'Write each backslash twice.',
  InvalidUnicode: 'Write each backslash twice.',
};

/** Parses JSON with comments and trailing commas. */
export function parseJsonc(text: string): ParseResult {
  const duplicates: PathSegment[][] = [];
  const root: unknown[] = [];
  const stack: Array<unknown[] | Record<string, unknown>> = [root];
  let key = '';
  let failure: ParseResult | undefined;

  function add(value: unknown): void {
    const parent = stack.at(-1) as (typeof stack)[number];
    if (Array.isArray(parent)) parent.push(value);
    else parent[key] = value;
  }
  function begin(container: (typeof stack)[number]): void {
    if (stack.length > MAX_DEPTH) stop(TOO_DEEP);
    add(container);
    stack.push(container);
  }
  // The parser recovers from errors and recurses without a limit, so only a throw ends it.
  function stop(reason: ParseResult): never {
    failure = reason;
    throw reason;
  }

  try {
    visit(
      text,
      {
        onObjectBegin: () => begin(Object.create(null)),
        onArrayBegin: () => begin([]),
        onObjectEnd: () => void stack.pop(),
        onArrayEnd: () => void stack.pop(),
        onLiteralValue: add,
        onObjectProperty(name, _offset, _length, _line, _column, pathOfObject) {
          key = name;
          if (Object.hasOwn(stack.at(-1) as object, name)) duplicates.push([...pathOfObject(), name]);
        },
        onError(code, _offset, _length, line, column) {
          const name = printParseErrorCode(code);
          const reason = name.replace(/\B[A-Z]/g, ' $&').toLowerCase();
          stop({
            what: `The config is not valid JSON: ${reason} at line ${line + 1}, column ${column + 1}`,
            remedy: REMEDIES[name] ?? 'Correct the syntax there.',
          });
        },
      },
      { allowTrailingComma: true, allowEmptyContent: true },
    );
  } catch (error) {
    if (failure) return failure;
    throw error;
  }
  return { data: root[0], duplicates };
}
