import { printParseErrorCode, visit } from 'jsonc-parser';
import { MOST_DEPTH, type Parsed, TOO_DEEP } from './parsed';
import type { Key } from './site';

const REMEDIES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidSymbol: 'Put keys and text in straight double quotes.',
  InvalidEscapeCharacter: 'Write each backslash twice.',
  InvalidUnicode: 'Write each backslash twice.',
};

/** Parses JSON with comments and trailing commas. */
export function parseJsonc(text: string): Parsed {
  const duplicates: Key[][] = [];
  const top: unknown[] = [];
  const open: Array<unknown[] | Record<string, unknown>> = [top];
  let key = '';
  let failure: Parsed | undefined;

  function add(value: unknown): void {
    const parent = open.at(-1) as (typeof open)[number];
    if (Array.isArray(parent)) parent.push(value);
    else parent[key] = value;
  }
  function begin(container: (typeof open)[number]): void {
    if (open.length > MOST_DEPTH) stop(TOO_DEEP);
    add(container);
    open.push(container);
  }
  // The parser recovers from errors and recurses without a limit, so only a throw ends it.
  function stop(reason: Parsed): never {
    failure = reason;
    throw reason;
  }

  try {
    visit(
      text,
      {
        onObjectBegin: () => begin(Object.create(null)),
        onArrayBegin: () => begin([]),
        onObjectEnd: () => void open.pop(),
        onArrayEnd: () => void open.pop(),
        onLiteralValue: add,
        onObjectProperty(name, _offset, _length, _line, _column, pathOfObject) {
          key = name;
          if (Object.hasOwn(open.at(-1) as object, name)) duplicates.push([...pathOfObject(), name]);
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
  return { data: top[0], duplicates };
}
