import { describe, expect, test } from 'vitest';
import { rulesFor, runApp, runUnchanged } from '../support/app.mjs';

describe.concurrent('the stack of a traced call', () => {
  test("has two frames of ours, so that the app's callers stay in it", async () => {
    const { stdout } = await runApp({
      files: { 'app.js': `function inner() { console.log(new Error().stack); } (function outer() { inner(); })();` },
      config: rulesFor('app.js', 'inner'),
    });
    const files = stdout.split('\n').slice(1, 5);
    expect(files.map((frame) => /app\.js/.test(frame))).toEqual([true, false, false, true]);
  });

  test('names an instance after its own constructor', async () => {
    const { names, stdout } = await runUnchanged({
      files: {
        'app.js': `'use strict'; function Coin() {} Coin.prototype = { flip() { return new Error().stack.split('\\n')[1].split('(')[0]; } };
          const coin = Object.freeze(new Coin()); console.log(coin.flip(), coin instanceof Coin);`,
      },
      config: rulesFor('app.js', 'Coin'),
    });
    expect(stdout).toContain('at Coin.flip');
    expect(names).toEqual(['Coin']);
  });

  test('a promise that is printed does not show its span', async () => {
    const { stdout } = await runApp({
      files: { 'app.js': `const make = () => Promise.resolve(1); console.log(make('secret'));` },
      config: rulesFor('app.js', { methodName: 'make', attributes: [{ key: 'word', argIndex: 0 }] }),
    });
    expect(stdout).toMatch(/^Promise \{\s+1/);
    expect(stdout).not.toMatch(/secret|traceId/);
  });
});
