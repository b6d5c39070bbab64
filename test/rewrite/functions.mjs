// Generates the text of functions. Each returns where it ran, as a stack trace has it.
import fc from 'fast-check';

const { constantFrom, record } = fc;

/** What may come between two tokens of one line. */
export const space = constantFrom(' ', ' ', '  ', '/* ( */', '\t/** function */ ', '\u00a0');
/** What may come between two tokens where a line may end. */
export const gap = fc.oneof(space, constantFrom('\n', ' // ) * /\n', '/*\n*/', '\u2028'));

const parameters = constantFrom('n', 'n, other', 'n = 1, other', 'n, ...rest', 'n, { x } = {}', '\\u006e');
const body = (result = 'here(n)') => `{ const inner = '}'\n return [${result}, inner] }`;
const kind = constantFrom(['', ''], ['', ''], ['async', ''], ['', '*'], ['async', '*']);
const parts = record({ kind, params: parameters, s: space, g: gap });

/** A function of the name, which may be empty. */
export const declaration = parts.map(
  ({ kind: [async, star], params, s, g }) =>
    (name) =>
      `${async}${async && s}function${g}${star}${s}${name}${g}(${params})${g}${body()}`,
);

/** A function of the key. */
export const method = parts.map(
  ({ kind: [async, star], params, s, g }) =>
    (key, result) =>
      `${async}${async && s}${star}${key}${g}(${params})${g}${body(result)}`,
);

export const blockArrow = parts.map(({ kind: [async], params, s, g }) => `${async}(${params})${s}=>${g}${body()}`);

const selfAware = constantFrom(
  'function self(n) { return n ? self(n - 1) : here(self.name) }',
  'function self(n) { self.calls = 1; return here(self.calls) }',
  'function self(n) { return here(self === subject) }',
  'function \\u0073elf(n) { return here(self === subject) }',
  'function self(n) { s\\u0065lf.calls = 1; return here(n) }',
  'function self(n) { try { self = 1 } catch (error) { return error.message } return typeof self }',
  'function self(n) { try { [self] = [1] } catch (error) { return error.message } return typeof self }',
  'function self(n) { try { for (self of [1]); self++ } catch (error) { return error.message } return typeof self }',
  'function self(n) { try { eval("se" + "lf = 1") } catch (error) { return error.message } return typeof self }',
  'function self(self) { return here(self) }',
  'function* self(n) { yield here(self.name) }',
  'function async(n) { return here(async.name) }',
  'function (n) { try { arguments.callee.calls = 1 } catch { return here(n) } }',
);

export const plainExpression = fc.oneof(
  blockArrow,
  blockArrow.map((text) => `(${text})`),
  constantFrom('n => here(n)', 'async n => here(n)', '(n) => ({ at: here(n) })', 'n => n ? here(n) : /}/'),
  declaration.map((make) => make('')),
  declaration.map((make) => make('own')),
);

export const expression = fc.oneof(plainExpression, plainExpression, selfAware);
