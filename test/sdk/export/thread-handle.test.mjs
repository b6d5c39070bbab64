import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { makeApp, NODE_MAJOR, PROJECT, runApp } from '../../support/app.mjs';
import { appThat, valuesOf } from './apps.mjs';

/** Runs an app under a copy of the product whose export thread `damage` has changed. */
function runDamaged(code, damage) {
  const { files, config } = appThat(code);
  const dir = makeApp(files, config);
  fs.cpSync(path.join(PROJECT, 'dist'), path.join(dir, 'copy/dist'), { recursive: true });
  damage(path.join(dir, 'copy/dist/export-thread.js'));
  return runApp({ dir, preload: ['--require', './copy/dist/register.js'] });
}

const LIVES_ON = `work(); setTimeout(() => { work(); console.log('alive'); }, 300);`;

describe.concurrent('the app lives and is told once when the export thread', () => {
  test.for([
    ['is missing', (file) => fs.rmSync(file), /cannot start \(ENOENT/],
    ['does not load', (file) => fs.writeFileSync(file, '}{'), /the export thread (stopped|is stuck)/],
    ['crashes', (file) => fs.appendFileSync(file, `throw new Error('boom');`), /stopped \(boom\)/],
  ])('%s', async ([, damage, message]) => {
    const run = await runDamaged(LIVES_ON, damage);
    expect([run.stdout, run.exit, run.warnings]).toEqual(['alive\n', 0, [expect.stringMatching(message)]]);
  });

  test('crashes while the exit waits for it', async () => {
    const run = await runDamaged('work(); process.exit(3);', (file) =>
      fs.appendFileSync(file, `throw new Error('boom');`),
    );
    expect([run.exit, run.warnings]).toEqual([3, [expect.stringContaining('stopped (boom)')]]);
  });

  test('cannot start until the app leaves a deleted folder', async () => {
    const code = `const fs = require('fs'); fs.mkdirSync('gone'); process.chdir('gone'); fs.rmdirSync('../gone');
      work(1); work(2); process.chdir(__dirname); work(3);`;
    const run = await runApp({ ...appThat(code), env: { OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '2' } });
    expect([valuesOf(run.spans), run.warnings]).toEqual([[1, 2, 3], [expect.stringContaining('has been deleted')]]);
  });

  test.skipIf(process.platform === 'win32')('cannot start until a file descriptor is free', async () => {
    const { files, config } = appThat(`const fs = require('fs'); const open = [];
      try { for (;;) open.push(fs.openSync(__filename)); } catch {}
      work(1); setTimeout(() => { open.forEach((descriptor) => fs.closeSync(descriptor)); work(2); }, 300);`);
    files['limit.js'] = `require('child_process').execFileSync('sh',
      ['-c', 'ulimit -n 128; exec "$0" --require otel-nocode/register app.js', process.execPath], { stdio: 'inherit' });`;
    const run = await runApp({ files, config, preload: [], args: ['limit.js'] });
    expect([valuesOf(run.spans), run.warnings]).toEqual([[1, 2], [expect.stringContaining('no file descriptor')]]);
  });

  test('is forbidden by the permission model', async () => {
    const permission = NODE_MAJOR < 22 ? '--experimental-permission' : '--permission';
    const run = await runApp({ ...appThat(LIVES_ON), args: [permission, '--allow-fs-read=*', 'app.js'] });
    expect([run.stdout, run.exit, run.warnings]).toEqual(['alive\n', 0, [expect.stringContaining('--allow-worker')]]);
  });
});

describe.concurrent('the export thread', () => {
  test.for([`process.emitWarning('odd')`, `console.log('odd')`])('lets the app end after %s on it', async (output) => {
    const code = `work(1); setTimeout(work, 1500, 2);`;
    const run = await runDamaged(code, (file) => fs.appendFileSync(file, `;${output};`));
    expect([run.exit, run.stdout, run.stderr, valuesOf(run.spans)]).toEqual([0, '', '', [1, 2]]);
  });

  test.for([
    ['is not started without a span', '', '1\n'],
    ['is started once', 'work(); work();', '2\n'],
  ])('%s', async ([, code, firstFreeId]) => {
    const probe = `console.log(new (require('worker_threads').Worker)('', { eval: true, execArgv: [] }).threadId);`;
    const run = await runApp(appThat(code + probe, { metrics: true }));
    expect(run.stdout).toBe(firstFreeId);
  });

  test('starts though the first span ends in a stack overflow', async () => {
    const run = await runApp(
      appThat(`function dive() { try { dive(); } catch { work('deep'); } } dive(); work('after');`),
    );
    expect(run.spans.at(-1).attributes.value).toBe('after');
  });
});
