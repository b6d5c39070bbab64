// Each file in fixtures/ is one kind of syntax, and NAME.after.txt beside it is what the rewriter makes of it.
// After a change to the rewriter, `npx vitest run test/rewrite/fixtures -u` renews those.
import fs from 'node:fs';
import path from 'node:path';
import { format } from 'prettier';
import { expect, test } from 'vitest';
import { choose } from '../../src/analyze/choose';
import { compilePattern } from '../../src/analyze/names';
import { outlineOf } from '../../src/analyze/outline';
import { parseFile } from '../../src/analyze/parse';
import { withoutInsertions } from '../../src/base/rewrite-marks';
import { applyInsertions } from '../../src/rewrite/draft';
import { rewrite } from '../../src/rewrite/rewrite';

const FOLDER = path.join(import.meta.dirname, 'fixtures');
const SELECTORS = ['**', 'total', 'Cart.constructor', 'Cart.size'].map((name) => ({
  pattern: compilePattern(name),
  own: true,
}));

function rewritten(file, text) {
  const outline = outlineOf(parseFile(text, file.endsWith('.mjs') ? 'module' : 'commonjs'));
  const chosen = choose(
    outline,
    (value) => outline.named.get(value),
    () => SELECTORS,
  );
  const options = { manifest: { file, shownPath: file }, originOf: () => ({}) };
  return applyInsertions(text, rewrite(text, outline, chosen, options));
}

/** Formatted, and without our marks and the code at the end that connects the probes to the runtime. */
function readable(code) {
  const body = code.slice(0, code.indexOf(';var $nc$file'));
  return format(body.replace(/\/\*(<nc|nc>|nc\[.*?\]nc|@\w+:\d+)\*\//g, ''), { parser: 'babel', printWidth: 120 });
}

test.for(fs.readdirSync(FOLDER).filter((file) => /js$/.test(file)))('%s', async (file) => {
  const text = fs.readFileSync(path.join(FOLDER, file), 'utf8');
  const code = rewritten(file, text);
  await expect(await readable(code)).toMatchFileSnapshot(path.join(FOLDER, `${path.parse(file).name}.after.txt`));
  expect(withoutInsertions(code)).toBe(text);
  expect(code.split('\n')).toHaveLength(text.split('\n').length);
});
