import { describe, expect, test } from 'vitest';
import { appThat } from '../sdk/export/apps.mjs';
import { runUnchanged, signalled } from '../support/app.mjs';

const say = (text) => `require('fs').writeSync(1, '${text}');`;
const FOREVER = 'setInterval(() => {}, 1000);';
const TERM = signalled('SIGTERM');
const later = (code) => `setTimeout(() => { ${code} }, 20);`;

describe.concurrent('the last span arrives, and the process ends as it would have', () => {
  test.for([
    ...['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGUSR2'].map((signal) => [
      `${signal} from outside`,
      `work(); ${FOREVER} ${later(signalled(signal))}`,
      signal,
    ]),
    ['SIGINT to itself', `work(); process.kill(process.pid, 'SIGINT'); ${say('too late')}`, 'SIGINT'],
    ['SIGHUP to itself', `work(); process.kill(process.pid, 'SIGHUP');`, 'SIGHUP'],
    ['SIGTERM during the last synchronous code', `work(); ${later(TERM)}`, 'SIGTERM'],
    ['SIGTERM under signal-exit', `require('signal-exit').onExit(() => { work(); }); ${FOREVER} ${TERM}`, 'SIGTERM'],
    [
      'SIGTERM after the app has removed its listener',
      `work(); ${FOREVER} ${later(`process.on('SIGTERM', () => {}).removeAllListeners('SIGTERM'); ${TERM}`)}`,
      'SIGTERM',
    ],
    [
      'SIGTERM after the app has removed every listener',
      `process.removeAllListeners(); work(); ${FOREVER} ${later(TERM)}`,
      'SIGTERM',
    ],
    [
      'a SIGTERM handler that drains first',
      `const timer = ${FOREVER} process.once('SIGTERM', () => { ${later('work(); clearInterval(timer);')} }); ${TERM}`,
      0,
    ],
    [
      'a SIGUSR2 handler that sends the signal again, as nodemon advises',
      `process.once('SIGUSR2', () => process.kill(process.pid, 'SIGUSR2')); work(); ${FOREVER} ${later(signalled('SIGUSR2'))}`,
      'SIGUSR2',
    ],
    [
      'a SIGHUP handler that reloads and runs on',
      `const timer = ${FOREVER} process.on('SIGHUP', () => { ${say('reloaded')} clearInterval(timer); });
       work(); ${later(signalled('SIGHUP'))}`,
      0,
    ],
  ])('%s', async ([, code, exit]) => {
    expect(await runUnchanged({ ...appThat(code), exit })).toMatchObject({ names: ['work'], warnings: [] });
  });
});

describe.concurrent('the app sees no change', () => {
  test.for(['SIGINT', 'SIGTERM'])('%s stops a synchronous script between its steps', async (signal) => {
    const app = appThat(`work(); ${say('first')} ${signalled(signal)} work(); ${say('second')} process.exit(0);`);
    expect((await runUnchanged({ ...app, exit: signal })).stdout).toBe('first');
  });

  test('with NOCODE_SIGNALS=0, where a signal also stops later synchronous code', async () => {
    const app = appThat(`work(); ${later(`${TERM} for (;;);`)}`);
    const run = await runUnchanged({ ...app, env: { NOCODE_SIGNALS: '0' }, exit: 'SIGTERM' });
    expect(run.spans).toEqual([]);
  });

  test('in the listeners of signals, or in how often beforeExit comes', async () => {
    const run = await runUnchanged(
      appThat(`const count = () => console.log(process.listenerCount('SIGTERM'), process.listenerCount('SIGINT'));
        work();
        ${later(`count(); process.on('SIGTERM', count); count(); process.off('SIGTERM', count); count();
          console.log(process.emit('SIGTERM'), process.kill(process.pid, 0));`)}
        let more = 2;
        process.on('beforeExit', () => { console.log('beforeExit'); if (more--) setImmediate(work); });`),
    );
    expect(run.stdout.match(/beforeExit/g)).toHaveLength(3);
    expect(run.spans).toHaveLength(3);
  });

  test('under --report-on-signal, where Node itself listens for SIGUSR2', async () => {
    const app = appThat(`work(); ${later(`${signalled('SIGUSR2')} ${later(say('alive'))}`)}`);
    const args = ['--report-on-signal', '--report-filename=report.json', 'app.js'];
    expect(await runUnchanged({ ...app, args })).toMatchObject({ stdout: 'alive', names: ['work'] });
  });
});
