// Generates statements that bind a function and call it. A piece is a function of a name that no other piece has.
import fc from 'fast-check';
import { blockArrow, declaration, expression, gap, method, plainExpression, space } from './functions.mjs';

const { constantFrom, record } = fc;

const parts = record({
  fn: expression,
  other: expression,
  // Where the value is created at run time, a function's own name goes on meaning the function without its wrapper.
  plain: plainExpression,
  arrow: blockArrow,
  declare: declaration,
  method,
  keyword: constantFrom('const', 'let', 'var'),
  end: constantFrom(';', '\n', ' // ;\n', '\n++counter\n', '/*\n*/'),
  hazard: constantFrom('[1].map(String)', '(here)(1)', '`text`', '+1', '-1', '/a/.test(1)', '--counter'),
  nextMember: constantFrom('*more() {}', "['more']() {}", 'in() {}', 'instanceof = 1', 'static more', '#more'),
  g: gap,
  s: space,
});

/** `name` is what a rule calls the function. `*` must trace it under that name. */
const top = (name, code) => ({ name, code, isTop: true });
/** `*` must leave it alone. */
const hidden = (name, code) => ({ name, code, isTop: false });
const member = (holder, key) => `show(${holder}.${key}, ${holder});`;

const COMMON = [
  (x, { declare }) => top(x.name, `show(${x});${declare(x)}`),
  (x, { declare }) => top(x.name, `${declare(x)}\n${x}.extra = 1; show(${x});`),
  (x, { keyword, g, fn, end }) => top(x.name, `${keyword} ${x}${g}=${g}${fn}${end}show(${x});`),
  (x, { fn, other }) => top(x.name, `const ${x}A = ${other},${x}=${fn},${x}B = 1;show(${x});`),
  (x, { arrow, hazard, s }) => top(x.name, `const ${x} = ${arrow}${s}\n${hazard}\nshow(${x});`),
  (x, { arrow, hazard }) =>
    top(x.name, `let ${x}; if (here) ${x} = 0 || 1 ? ${arrow} : ${arrow}\n${hazard}\nshow(${x});`),
  (x, { fn, end }) => top(x.name, `let ${x}\n${x} ??= ${fn}${end}show(${x});`),
  (x, { fn, end }) => top(x.name, `let ${x};(${x}) = ${fn}${end}show(${x});`),
  (x, { fn, end }) => top(x.name, `const ${x} = (here(0), ${fn})${end}show(${x});`),
  (x, { fn, end }) => top(x.name, `const ${x} = null ?? (${fn})${end}show(${x});`),
  (x, { fn, end }) => top(x.name, `const ${x} = (() => { return ${fn} })()${end}show(${x});`),
  (x, { plain, end }) => hidden(x.name, `const ${x} = [${plain}].pop()${end}show(${x});`),
  (x, { plain, end }) =>
    hidden(
      x.name,
      `const { ${x}, ...${x}Rest } = Object.fromEntries([['${x.name}', ${plain}], ['b', 2]])${end}show(${x}); note(${x}Rest);`,
    ),
  (x, { fn, method }) =>
    top(x.name, `const { ${x}A, k: ${x} } = { ...{}, ${method('m')}, k: ${fn} };show(${x}); note(${x}A);`),
  (x, { method }) =>
    hidden(
      x.name,
      `const { ${x}, ${x}A } = { ...Object.fromEntries([['${x.name}', (n) => here(n)]]), ${method(`${x}A`)} }; show(${x}); show(${x}A);`,
    ),
  (x, { declare }) => hidden(x.name, `{ show(${x}); ${declare(x)} }`),
  (x, { declare }) => hidden(x.name, `try { throw 1 } catch {${declare(x)}show(${x}) }`),
  (x, { declare }) =>
    hidden(x.name, `switch (2) { case 1: ${declare(x)} case 2: case 3:show(${x}); default: show(${x}) }`),
  (x, { fn, end }) => hidden(x.name, `for (const i of [1, 2]) { const ${x} = ${fn}${end}show(${x}) }`),
  (x, { declare }) => hidden(x.name, `;(function () { 'use strict'\n show(${x}); ${declare(x)} }).call(this);`),
  (x, { declare }) => hidden(x.name, `;!function () {${declare(x)}show(${x})}();`),
  (x, { declare }) => hidden(x.name, `show(${declare(x)});`),

  (x, { declare }) =>
    hidden(`${x.name}.f`, `function ${x}() {"use strict";show(f);${declare('f')}} ${x}(); note(${x});`),
  (x, { fn, end }) =>
    hidden(`${x.name}.f`, `const ${x} = () => { const f = ${fn}${end}return f }; show(${x}()); note(${x});`),
  (x, { method }) => hidden(`${x.name}.m`, `const ${x} = () => ({ ${method('m')} }); ${member(`${x}()`, 'm')}`),
  (x, { fn, end }) => hidden(`${x.name}.f`, `function ${x}() { this.f = ${fn}${end} } ${member(`new ${x}()`, 'f')}`),
  (x, { declare }) => hidden(`${x.name}.m.f`, `class ${x} { m() { ${declare('f')} return f } } show(new ${x}().m());`),

  (x, { method, g }) => top(`${x.name}.m`, `class ${x}${g}{${method('m')}} ${member(`new ${x}()`, 'm')} note(${x});`),
  (x, { method }) =>
    top(
      `${x.name}.m`,
      `const ${x} = class { static early = this.m; static ${method('m')} }; ${member(x, 'early')} note(${x});`,
    ),
  (x, { method }) =>
    top(
      `${x.name}.m`,
      `class ${x} { m() {} ${method('"m"')} get g() { return 1 } set g(v) {} } ${member(`new ${x}()`, 'm')} note(${x}.prototype);`,
    ),
  (x, { method }) =>
    top(
      `${x.name}.m`,
      `class ${x} extends class { m() { return 7 } } { ${method('m', 'super.m()')} } ${member(`new ${x}()`, 'm')}`,
    ),
  (x, { method }) =>
    top(
      `${x.name}.#p`,
      `class ${x} { a = () => {}\n${method('#p')} run() { show(this.#p, this); note(#p in this, this.#p === this.#p) } } new ${x}().run(); note(${x});`,
    ),
  (x, { method }) => top(`${x.name}.#p`, `class ${x} {static ${method('#p')} static { show(${x}.#p, this) } }`),
  (x, { fn, end }) => top(`${x.name}.#f`, `class ${x} { #f = ${fn}; constructor() { show(this.#f) } } new ${x}${end}`),
  (x, { arrow, nextMember }) =>
    top(
      `${x.name}.f`,
      `class ${x} { f = ${arrow}\n${nextMember}\n} ${member(`new ${x}()`, 'f')} note(${x}.prototype, new ${x}());`,
    ),
  (x, { fn }) => top(`${x.name}.f`, `class ${x} { static f = ${fn}} ${member(x, 'f')}`),
  (x, { fn }) => top(`${x.name}.f`, `class ${x} { f = ${fn}; static f() {} } ${member(`new ${x}()`, 'f')}`),
  (x, { fn, end }) => top(`${x.name}.f`, `class ${x} { static { this.f = ${fn}${end}} } ${member(x, 'f')}`),
  (x, { fn, end }) =>
    top(`${x.name}.f`, `class ${x} { constructor() { this.f = ${fn}${end}} } ${member(`new ${x}()`, 'f')}`),
  (x, { fn, end }) =>
    top(
      `${x.name}.f`,
      `function ${x}() {} ${x}.prototype.f = ${fn}${end}${member(`new ${x}()`, 'f')} note(new ${x}().constructor === ${x});`,
    ),

  (x, { method, end }) => top(`${x.name}.m`, `const ${x} = {${method('m')}}${end}${member(x, 'm')} note(${x});`),
  (x, { method }) =>
    top(`${x.name}.m`, `const ${x} = { __proto__: { m: () => 7 }, ${method('m', 'super.m()')} }; ${member(x, 'm')}`),
  (x, { method, fn }) =>
    top(
      `${x.name}.m`,
      `const ${x} = { m: ${fn}, ...{ m: 1 }, ${method("['m']")}, [here.name]: 1, ...null }; ${member(x, 'm')} note(${x});`,
    ),
  (x, { method, fn }) =>
    top(
      `${x.name}.m`,
      `const ${x} = { ${method('m')}, m: ${fn}, g() {}, get g() { return 1 } }; ${member(x, 'm')} note(${x});`,
    ),
  (x, { fn, other }) =>
    top(
      `${x.name}.16`,
      `const ${x} = { 0x10: ${fn}, __proto__: ${other}, ['__proto__']: ${other} }; show(${x}[16]); show(${x}.__proto__); show(Object.getPrototypeOf(${x}));`,
    ),
  (x, { fn }) =>
    top(
      `${x.name}.a"/ \u2028`,
      `const ${x} = { 'a"/ \\u2028': ${fn}, '*/': ${fn} }; show(Object.values(${x})[0]); show(${x}['*/']);`,
    ),
  (x, { method }) =>
    top(`${x.name}.m`, `const ${x} = Object.freeze({ ${method('m')} }); ${member(x, 'm')} note(${x});`),
  (x, { fn }) => top(`${x.name}.f`, `const ${x} = Object.assign({}, { f: ${fn} }); ${member(x, 'f')}`),
  (x, { fn }) =>
    top(
      `${x.name}.f`,
      `const ${x} = {}; Object.defineProperty(${x}, 'f', { value: ${fn} }); ${member(x, 'f')} note(${x});`,
    ),
  (x, { method }) => hidden(`${x.name}.a.m`, `const ${x} = { a: { ${method('m')} } }; ${member(`${x}.a`, 'm')}`),
  (x, { plain }) =>
    hidden(`${x.name}.${x.name}A`, `const [${x}A] = [${plain}], ${x} = { ${x}A }; ${member(x, `${x}A`)}`),
];

const SLOPPY = [
  (x, { declare }) => top(x.name, `function ${x}() { return 0 } show(${x}); ${declare(x)}`),
  (x) => hidden(x.name, `note(typeof ${x}); if (here) { function ${x}(n) { return here(n) } } show(${x});`),
  (x, { fn, end }) => top(x.name, `var ${x} = 1; var ${x} = ${fn}${end}show(${x});`),
  (x) => top(x.name, `const ${x} = function yield(n) { return here(yield.name) }; show(${x});`),
  (x) => top(x.name, `function ${x}(n) { return here(this === globalThis) } show(${x});`),
];

const COMMONJS = [
  (x, { fn, end }) => top(x.name, `module.exports.${x.name} = ${fn}${end}`),
  (x, { fn, end }) => top(x.name, `module.exports['${x.name}'] = ${fn}${end}`),
  (x, { fn }) =>
    top(
      x.name,
      `const ${x} = ${fn}; Object.defineProperty(module.exports, '${x.name}', { enumerable: true, get: function () { return ${x}; } });`,
    ),
  (x, { method }) => top(x.name, `Object.assign(module.exports, { ${method(x)} });`),
];

const MODULE = [
  (x, { declare, g }) => top(x.name, `export${g}${declare(x)}`),
  (x, { keyword, fn, end }) => top(x.name, `export ${keyword} ${x} = ${fn}${end}`),
  (x, { declare }) => top(x.name, `export { ${x} as "${x.name} 2" }; ${declare(x)}`),
  (x, { fn, other }) => top(x.name, `export let ${x} = ${other}; await 0; ${x} = ${fn};`),
  (x, { plain }) => top(x.name, `export const ${x} = await (async () => ${plain})();`),
  (x, { method }) => top(`${x.name}.m`, `export class ${x} { static ${method('m')} } ${member(x, 'm')}`),
];

/** At most one of these to a file, and first in it. */
const WHOLE_COMMONJS = [
  (x, { method, fn, end }) =>
    top(x.name, `const ${x}A = 1, ${x}B = 2\nmodule.exports = { ${x}A, ${x}B, f: ${fn}, ${method(x)} }${end}`),
  (x, { arrow, hazard }) => top('default', `module.exports = ${arrow}\n${hazard}\n`),
];

const WHOLE_MODULE = [
  (x, { declare }) => top('default', `export default ${declare('')}\n[1].map(String);`),
  (x, { declare }) => top(x.name, `export default ${declare(x)}`),
  (x, { arrow, hazard }) => top('default', `export default ${arrow}\n${hazard}\n`),
  (x, { method }) =>
    top('default.m', `export default class { static ${method('m')} static { show(this.m); note(this) } }`),
  (x, { method, end }) => top('default.m', `export default { ${method('m')} }${end}`),
];

const pieceOf = (makers) =>
  fc.tuple(constantFrom(...makers), parts).map(
    ([make, given]) =>
      (name) =>
        make(name, given),
  );

export const PIECES = {
  sloppy: { first: pieceOf(WHOLE_COMMONJS), other: pieceOf([...COMMON, ...COMMONJS, ...SLOPPY]) },
  strict: { first: pieceOf(WHOLE_COMMONJS), other: pieceOf([...COMMON, ...COMMONJS]) },
  module: { first: pieceOf(WHOLE_MODULE), other: pieceOf([...COMMON, ...MODULE]) },
};
