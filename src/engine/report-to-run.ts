// What `otel-nocode run` learns about a process as a whole: its test runner, and its number of short calls.
import { logToRun, shortCallTotal } from '../base/run-log';
import { beforeExitFlush } from '../platform/exit';
import { addExitListener } from '../platform/process-events';

const VITEST_NATIVE_FLAG = /viteModuleRunner[= ]false|--no-experimental\.viteModuleRunner/;

function report(): void {
  // A runner's workers start with its variable, and its main process sets it later.
  if (process.env.JEST_WORKER_ID) logToRun('runner', 'jest');
  if (process.env.VITEST) logToRun('runner', VITEST_NATIVE_FLAG.test(process.argv.join(' ')) ? 'native' : 'vitest');
  if (shortCallTotal.count > 0) logToRun('short', String(shortCallTotal.count));
  shortCallTotal.count = 0;
}

export function reportToRun(): void {
  report();
  beforeExitFlush(report);
  addExitListener(report);
}
