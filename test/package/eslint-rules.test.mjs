import { ESLint } from 'eslint';
import { expect, test } from 'vitest';
import { PROJECT } from '../support/app.mjs';

const eslint = new ESLint({ cwd: PROJECT });

async function rulesBrokenBy(code, filePath) {
  const [{ messages }] = await eslint.lintText(code, { filePath });
  return messages.map(({ ruleId, message }) => ruleId ?? message).filter((id) => !/no-unused|no-undef/.test(id));
}

test.for([
  'process.emit = console.log as never;',
  '(globalThis as Record<string, unknown>).mark = 1;',
  'delete process.env.HOME;',
  '[Error.stackTraceLimit] = [1];',
  "Object.defineProperty(Object.prototype, 'env', {});",
  "import Module from 'node:module'; const { prototype } = Module; Reflect.set(prototype, 'load', 1);",
  "require('node:util').types.isProxy = 1;",
  "process.on('exit', console.log);",
])('`%s` is allowed only in src/platform', async (code) => {
  expect(await rulesBrokenBy(code, 'src/engine/sample.ts')).toEqual(['local/no-process-writes']);
  expect(await rulesBrokenBy(code, 'src/platform/sample.ts')).toEqual([]);
});

test('a write to a copy of a global is allowed', async () => {
  expect(await rulesBrokenBy("const env = { ...process.env }; env.HOME = '';", 'src/engine/sample.ts')).toEqual([]);
});

test.for([
  ['files', "import './own-work';", 'src/base/warn.ts'],
  ['folders', "export type { Engine } from '../engine/engine.entry';", 'src/base/sample.ts'],
  ['folders, through require', "require('../engine/sessions');", 'src/base/sample.ts'],
])('an import cycle between %s is refused', async ([, code, file]) => {
  expect(await rulesBrokenBy(code, file)).toEqual(['local/no-import-cycles']);
});
