import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { parseFile } from '../../src/analyze/parse';
import { isFunction, walk } from '../../src/analyze/walk';
import { LARGE_FILE, parseExcerpt } from '../../src/excerpt/excerpt';
import { markWhole } from '../../src/excerpt/marks';
import { PROJECT } from '../support/app.mjs';

function nodesOf(root, isWanted = () => true) {
  const nodes = [];
  walk(root, ({ node }) => void (isWanted(node) && nodes.push(node)));
  return nodes;
}

/** Asserts that the excerpt has these functions as the whole text has them, and gives the number of its nodes. */
function expectExcerptToKeep(functions, text) {
  const { program, isComplete } = parseExcerpt(text, undefined, () => functions.map(({ start }) => markWhole(start)));
  const byStart = new Map(nodesOf(program, isFunction).map((node) => [node.start, node]));
  expect(functions.map(({ start }) => byStart.get(start))).toEqual(functions);
  expect(functions.every(isComplete)).toBe(true);
  return nodesOf(program).length;
}

test.each(['lodash/lodash.js', 'prettier/plugins/babel.js', 'prettier/plugins/babel.mjs'])(
  'an excerpt of %s has the marked functions, and little else',
  (file) => {
    const text = fs.readFileSync(path.join(PROJECT, 'node_modules', file), 'utf8');
    const program = parseFile(text, undefined);
    const picked = nodesOf(program, (node) => isFunction(node) && node.end - node.start < 500).filter(
      (_, i) => i % 97 === 5,
    );
    expect(picked.length).toBeGreaterThan(3);
    expect(expectExcerptToKeep(picked, text)).toBeLessThan(nodesOf(program).length / 4);
  },
);

test.each([
  'if (a) /[{(]/.test(b); else c = d / e / f({});',
  'a++ / 2; b = (c) / d; e = f[0] / g; h = i.return / j; of / 2; k = `${{ a: `}` }.a}{` / 1;',
  'function f() { return /}/; } /{/.exec("\\"}"); // }\n /* { */',
  'if (a) b, c; else if (d) e, f; else do g, h; while (i);',
  'a = b\nc = d\nif (e)\nf()\nelse\ng()\nvar\nh = new\nI\nasync\nfunction j() {}',
  'switch (a) { case 1: b; c; case 2: d = () => {}; default: e; }',
  'class A extends B { static\nx = 1; get\ny() {} z() { return () => {}; } #p = 2 }',
  'x = { a: 1, b() {}, case: () => {}, c: [1, , () => 2, 3, 4], ...d };',
  'try { a; } catch { b = () => {}; } finally { c; } label: for (;;) { a; f(() => {}); break label; }',
])('an excerpt is not misled by %s', (code) => {
  const padding = 'pad();\n'.repeat(LARGE_FILE / 1000) + `/*${' '.repeat(LARGE_FILE)}*/\n`;
  const text = `${padding}${code}\nfunction last() { return 1; }\npad();`;
  for (const fn of nodesOf(parseFile(text, undefined), isFunction))
    expect(expectExcerptToKeep([fn], text)).toBeLessThan(100);
});
