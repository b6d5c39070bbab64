// A thread that ends a pause which has gone on after the agent's work in it. Node ends a pause by itself only while
// nobody else is connected to the inspector, and some monitoring agents are, from a thread of their own.
import { Session } from 'node:inspector';
import { parentPort, workerData } from 'node:worker_threads';

const GRACE_MS = 20;

/** 1 from the end of the agent's work in a pause until the process runs again. */
const isPaused = workerData as Int32Array;

parentPort?.postMessage('ready');
for (;;) {
  Atomics.wait(isPaused, 0, 0);
  if (Atomics.wait(isPaused, 0, 1, GRACE_MS) !== 'timed-out') continue;
  const session = new Session();
  session.connectToMainThread();
  session.post('Debugger.enable');
  session.post('Debugger.resume');
  Atomics.wait(isPaused, 0, 1, 50 * GRACE_MS);
  session.disconnect();
}
