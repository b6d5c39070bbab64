// Generates whole files from pieces, and the app that runs them.
import fc from 'fast-check';
import { PIECES } from './pieces.mjs';

const { constantFrom } = fc;

/** A name as the source spells it, and as a rule does. */
const SPELLINGS = [
  ['work', 'work'],
  ['Work', 'Work'],
  ['$', '$'],
  ['größe', 'größe'],
  ['𠮷', '𠮷'],
  ['\\u0061\\u{62}', 'ab'],
];

const DIRECTIVES = {
  sloppy: ['', '"other"\n', '("use strict");'],
  strict: ['"use strict";', "'use strict'\n", '/* a */ "other"; "use strict" // b\n'],
  module: ['', '"use client"\n', 'import "node:path"\n'],
};

function assemble({ mode, start, directive, first, others, spelling: [written, meant], ending, lineBreak }) {
  const pieces = [...(first ? [first] : []), ...others].map((piece, index) =>
    piece({ name: `${meant}${index}x`, toString: () => `${written}${index}x` }),
  );
  const code = pieces.map((piece) => piece.code).join('\n');
  const text = `${start}${directive}${code}\nnote(function () { return !this }())${ending}`;
  return { extension: mode === 'module' ? 'mjs' : 'cjs', text: text.replaceAll('\n', lineBreak), pieces };
}

export const program = constantFrom('sloppy', 'strict', 'module').chain((mode) =>
  fc
    .record({
      mode: fc.constant(mode),
      start: constantFrom('', '', '\ufeff', '#!/usr/bin/env node\n', '// first\n', '\n\n'),
      directive: constantFrom(...DIRECTIVES[mode]),
      first: fc.option(PIECES[mode].first, { freq: 2 }),
      others: fc.array(PIECES[mode].other, { minLength: 2, maxLength: 6 }),
      spelling: constantFrom(...SPELLINGS),
      ending: constantFrom('', '\n', ' // last', '\n/* last */', ';\n// last\n'),
      lineBreak: constantFrom('\n', '\n', '\r\n', '\r'),
    })
    .map(assemble),
);

/** Imports the files named in `files.json`, calls what they export, and prints one line for each. */
export const RUNNER = `
  import fs from 'node:fs';
  import { inspect } from 'node:util';
  let seen;
  const describe = (value) =>
    Object(value) !== value ? value : [inspect(value), typeof value === 'function' && String(value),
      Object.entries(Object.getOwnPropertyDescriptors(value))
        .filter(([key]) => key !== 'arguments' && key !== 'caller')
        .map(([key, { value, ...flags }]) => [key, typeof value, flags])];
  async function settle(result) {
    if (!result?.next) return result;
    return (await result.next()).value;
  }
  Object.assign(globalThis, {
    counter: 0,
    subject: undefined,
    here: function here(value) {
      const [, , frame] = new Error().stack.split('\\n');
      return [value, /(\\w+\\.[cm]js:\\d+):/.exec(frame)[1]];
    },
    note: (...values) => seen.push(values.map(describe)),
    show(fn, self) {
      globalThis.subject = fn;
      seen.push(settle(fn.call(self, 2)), fn.name, fn.length, describe(fn));
    },
  });
  for (const file of JSON.parse(fs.readFileSync('files.json', 'utf8'))) {
    seen = [];
    try {
      const namespace = await import('./' + file);
      const { default: whole, 'module.exports': _, ...named } = namespace;
      const isClass = (value) => String(value).startsWith('class');
      for (const value of [whole, ...Object.values(whole ?? {}), ...Object.values(named)]) {
        if (typeof value === 'function' && !isClass(value)) show(value);
      }
      console.log(JSON.stringify({ file, exports: Object.keys(namespace), seen: await Promise.all(seen) }));
    } catch (error) {
      console.log(JSON.stringify({ file, error: String(error) }));
    }
  }`;
