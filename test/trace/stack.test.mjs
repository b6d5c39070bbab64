import { describe, expect, test } from 'vitest';
import { rulesFor, runApp, runUnchanged } from '../support/app.mjs';
import { WAYS } from './apps.mjs';

describe.concurrent('the stack of a traced call', () => {
  test.for(WAYS)('in $way, has no frame of ours or two', async ({ way, appWith }) => {
    const lib = 'exports.inner = function inner() { console.log(new Error().stack); };';
    const { stdout } = await runApp(appWith(lib, '(function outer() { lib.inner(); })();', ['inner']));
    const frames = stdout.split('\n').slice(1);
    expect(frames.findIndex((frame) => frame.includes('at outer'))).toBe(way === 'a package' ? 3 : 1);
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
