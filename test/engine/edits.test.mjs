// The app edits its own config and fires our timers itself, so that no test waits for them.
import { describe, expect, test } from 'vitest';
import { installed, rulesForPackage } from '../load/packages.mjs';
import { PRELOAD, rulesFor, runApp } from '../support/app.mjs';

const DRIVER = `const timers = require('timers'); const { setInterval, setTimeout } = timers;
  const polls = []; let wait;
  timers.setInterval = (poll, ms) => (polls.push(poll), setInterval(poll, ms));
  timers.setTimeout = (run, ms) => {
    const timer = setTimeout(run, ms);
    if (ms === 10000) (wait = run), (timer.refresh = () => (wait = run));
    return timer;
  };
  globalThis.passTenSeconds = () => { const run = wait; wait = undefined; run?.(); };
  globalThis.edit = (instrumentations) => {
    require('fs').writeFileSync('nocode.config.json', JSON.stringify({ watch: true, instrumentations }));
    for (const poll of polls) poll();
  };`;

const IDLE = { methodName: '*', enabled: false };
const edit = (...definitions) => `edit(${JSON.stringify(definitions.flat())});`;

const FILES = {
  'driver.js': DRIVER,
  'lib.js': 'exports.work = () => {};',
  'lib.mjs': 'export function load() {}',
  'dist/tax.js': 'exports.rate = () => {};\n//# sourceMappingURL=tax.js.map',
  'dist/tax.js.map': { version: 3, sources: ['../src/tax.ts'], names: [], mappings: 'AAAA' },
  ...installed('old', { 'index.js': 'exports.send = () => {};' }),
  ...installed(
    'modern',
    { 'index.js': `export * from './post.js';`, 'post.js': 'export function post() {}' },
    { type: 'module' },
  ),
};

const run = (instrumentations, app, files) =>
  runApp({
    files: { ...FILES, ...files, 'app.js': `(async () => { ${app} })();` },
    config: { watch: true, instrumentations },
    preload: ['--expose-gc', '-r', './driver.js', ...PRELOAD],
  });

const everywhere = (ruleFor) => [
  ...rulesFor('lib.js', ruleFor('work')),
  ...rulesFor('*.mjs', ruleFor('load')),
  ...rulesFor('src/tax.ts', ruleFor('rate')),
  ...rulesForPackage('old', ruleFor('send')),
  ...rulesForPackage('modern', ruleFor('post')),
  ...rulesForPackage('querystring', ruleFor('escape')),
];
const LOAD_ALL = `const functions = [require('./lib').work, (await import('./lib.mjs')).load, require('./dist/tax').rate,
    require('old').send, (await import('modern')).post, require('querystring').escape];
  const callAll = () => functions.forEach((fn) => fn('a'));`;

describe.concurrent('an edit', () => {
  test('switches on files, TypeScript, packages and built-ins that an idle wildcard keeps ready', async () => {
    const app = `${LOAD_ALL} callAll(); ${edit(everywhere((name) => name))} callAll(); ${edit()} callAll();`;
    const { names, warnings } = await run(
      everywhere(() => IDLE),
      app,
    );
    expect({ names, warnings }).toEqual({ names: ['escape', 'load', 'post', 'rate', 'send', 'work'], warnings: [] });
  });

  test('made a thousand times leaks nothing', async () => {
    const rules = everywhere((methodName) => ({ methodName, when: 'args[0] === "ROUND"' }));
    const app = `${LOAD_ALL}
      async function heapAfter(first, count) {
        for (let round = first; round < first + count; round++) {
          edit(JSON.parse(${JSON.stringify(JSON.stringify(rules))}.replaceAll('ROUND', round)));
          callAll();
        }
        await new Promise(setImmediate); gc(); gc();
        return process.memoryUsage().heapUsed;
      }
      const warm = await heapAfter(0, 500);
      console.log((await heapAfter(500, 1000)) - warm);
      functions[0]('1499');`;
    const { stdout, names, warnings } = await run(rules, app);
    expect({ names, warnings }).toEqual({ names: ['work'], warnings: [] });
    // One config that stays alive takes over 10 kB. What does grow is compiled code.
    expect(parseInt(stdout)).toBeLessThan(1_000_000);
  });

  test.each([
    ['the first rule of all, for a loaded file', [], rulesFor('lib.js', 'work'), /new rule "work".*needs a restart/],
    ['a misspelt function', rulesFor('lib.js', IDLE), rulesFor('lib.js', 'wrok'), /no function "wrok".*mean "work"/],
    ['a built-in that is in use', [], rulesForPackage('os', 'uptime'), /new rule "uptime".*needs a restart/],
    [
      'a misspelt function of a built-in',
      rulesForPackage('os', 'uptime'),
      rulesForPackage('os', 'uptme'),
      /no function "uptme".*mean "uptime"/,
    ],
  ])('that adds %s says why it cannot hold', async (_, before, after, message) => {
    const { warnings } = await run(before, `require('./lib'); require('os'); ${edit(after)}`);
    expect(warnings).toEqual([expect.stringMatching(message)]);
  });

  test('that names a missing package is warned of after ten seconds, and not only at exit', async () => {
    const app = `passTenSeconds(); ${edit(rulesForPackage('gone', 'send'))} passTenSeconds();
      require('fs').writeSync(2, 'still running\\n');`;
    expect((await run([], app)).stderr).toMatch(/^otel-nocode: the package "gone" cannot be found.*\nstill running\n$/);
  });
});

test('output without a source map that loads after ten seconds is warned of at exit', async () => {
  const files = { 'src/late.ts': '', 'dist/late.js': 'exports.rate = () => {};' };
  const { warnings } = await run(rulesFor('src/late.ts', 'rate'), `passTenSeconds(); require('./dist/late');`, files);
  expect(warnings).toEqual([expect.stringContaining('ran without a source map')]);
});
