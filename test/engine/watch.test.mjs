import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { PRELOAD, makeApp, rulesFor, startNode } from '../support/app.mjs';
import { startReceiver } from '../support/receiver.mjs';

const watched = (instrumentations, rest) => ({ watch: true, instrumentations, ...rest });
const IDLE = { methodName: '*', enabled: false };

/** Runs `steps` beside an app that evaluates each line of its input, and gives the spans' names and the warnings. */
async function whileRunning(config, steps) {
  const dir = makeApp(
    {
      'app.mjs': `import readline from 'node:readline'; import * as lib from './lib.mjs';
        for await (const line of readline.createInterface(process.stdin)) console.log(await eval(line));`,
      'lib.mjs': `let release; export const a = () => {}, b = () => {}, finish = () => release();
        export const slow = async () => new Promise((resolve) => (release = resolve));`,
      'late.mjs': 'export function c() {}',
    },
    config,
  );
  const receiver = await startReceiver();
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url };
  const { child, output, done } = startNode([...PRELOAD, 'app.mjs'], { dir, env, stdin: 'pipe' });
  let count = 0;
  const until = (check) => vi.waitUntil(check, { timeout: 20_000 });
  async function run(code) {
    child.stdin.write(`${code}\n`);
    count++;
    await until(() => output.stdout.split('\n').length > count);
  }
  // Each edit carries an unknown key, whose warning shows that the edit has been read.
  async function edit(next) {
    const marker = `edit${++count}`;
    fs.writeFileSync(path.join(dir, 'nocode.config.json'), JSON.stringify({ ...next, [marker]: 1 }));
    await until(() => output.stderr.includes(marker));
    count--;
    output.stderr = output.stderr.replace(new RegExp(`.*${marker}.*\n`), '');
  }
  const write = async (text, warning) => {
    fs.writeFileSync(path.join(dir, 'nocode.config.json'), text);
    await until(() => warning.test(output.stderr));
  };
  try {
    await run('0');
    await steps({ run, edit, write });
  } finally {
    child.stdin.end();
    await done;
    receiver.stop();
  }
  return { spans: receiver.spans, names: receiver.spans.map(({ name }) => name), warnings: (await done).warnings };
}

describe.concurrent('with watch', () => {
  test('rules start, change and stop for functions that an idle wildcard keeps ready', async () => {
    const { names, warnings } = await whileRunning(watched(rulesFor('lib.mjs', IDLE)), async ({ run, edit }) => {
      await run('lib.a()');
      await edit(watched(rulesFor('lib.mjs', 'a')));
      await run('lib.a(), lib.b()');
      await edit(watched(rulesFor('*.mjs', { methodName: 'a', spanName: 'renamed' }, 'b')));
      await run('lib.a(), lib.b()');
      await edit(watched([]));
      await run('lib.a(), lib.b()');
    });
    expect({ names, warnings }).toEqual({ names: ['a', 'renamed', 'b'], warnings: [] });
  });

  test('a new rule holds for a file that loads later', async () => {
    const { names, warnings } = await whileRunning(watched([]), async ({ run, edit }) => {
      await edit(watched(rulesFor('late.mjs', 'c')));
      await run(`import('./late.mjs').then((late) => late.c())`);
    });
    expect({ names, warnings }).toEqual({ names: ['c'], warnings: [] });
  });

  test('a call under way ends under the rule that it began with', async () => {
    const rule = (value) =>
      rulesFor('lib.mjs', { methodName: 'slow', attributes: [{ key: 'rule', expr: `result ?? "${value}"` }] });
    const { spans } = await whileRunning(watched(rule('old')), async ({ run, edit }) => {
      await run('void lib.slow()');
      await edit(watched(rule('new')));
      await run('lib.finish()');
    });
    expect(spans.map(({ attributes }) => attributes.rule)).toEqual(['old']);
  });

  test('a broken file or redact leaves the last good config in force', async () => {
    const { names, warnings } = await whileRunning(watched(rulesFor('lib.mjs', 'a')), async ({ run, write }) => {
      await write('{ "watch": tr', /line|:1/);
      await write(JSON.stringify(watched([], { redact: { patterns: ['('] } })), /redact/);
      await run('lib.a()');
    });
    expect(names).toEqual(['a']);
    expect(warnings).toEqual(Array(2).fill(expect.stringContaining('last good config stays in force')));
  });

  test('an edit of redact holds at once', async () => {
    const rules = rulesFor('lib.mjs', { methodName: 'a', attributes: [{ key: 'pin', argIndex: 0 }] });
    const { spans } = await whileRunning(watched(rules), async ({ run, edit }) => {
      await run('lib.a(1)');
      await edit(watched(rules, { redact: { keys: ['pin'] } }));
      await run('lib.a(2)');
    });
    expect(spans.map(({ attributes }) => attributes.pin)).toEqual([1, '[REDACTED]']);
  });

  test('what needs a restart says so', async () => {
    const { names, warnings } = await whileRunning(watched(rulesFor('lib.mjs', 'a')), async ({ run, edit }) => {
      await edit(watched([...rulesFor('lib.mjs', 'a', 'b'), ...rulesFor('app.mjs', '*')], { libraries: ['http'] }));
      await run('lib.a(), lib.b()');
    });
    expect(names).toEqual(['a']);
    expect(warnings.toSorted()).toEqual(
      [/"libraries".*restart/, /rule "\*".*restart/, /rule "b".*restart/].map((text) => expect.stringMatching(text)),
    );
  });
});
