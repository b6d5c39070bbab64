// Node runs every `--require` again on its thread for loader hooks. Where that thread starts for us alone, they would
// print, listen or connect twice. So they are held back there, until the app registers a loader, which may need them.
import path from 'node:path';
import { hasFlag, loaders } from './node-abilities';

export const LOADER_THREAD_BUNDLE = path.join(__dirname, 'loader-thread.js');

const OTHER_PRELOAD = /(^|\s)(-r|--require)[= ](?!\S*otel-nocode)/;
const LOADER_FLAG = /--(experimental[-_])?loader[= ]/;

/** On the app's thread: runs `start`, which starts the other one, with our bundle as its first preload. */
export function holdingPreloads(start: () => void): void {
  if (!hasFlag(OTHER_PRELOAD) || hasFlag(LOADER_FLAG)) return start();
  const NODE_OPTIONS = `--require ${JSON.stringify(LOADER_THREAD_BUNDLE)} ${process.env.NODE_OPTIONS ?? ''}`;
  // Node takes no options for that thread, but gives its worker a plain object of them, which inherits this one.
  const env = { ...process.env, NODE_OPTIONS };
  let isOffered = Reflect.defineProperty(Object.prototype, 'env', { value: env, writable: true, configurable: true });
  const withdraw = (): void => {
    if (isOffered) Reflect.deleteProperty(Object.prototype, 'env');
    isOffered = false;
  };
  try {
    start();
  } catch (error) {
    // A worker refuses some of the options that a process takes.
    if ((error as NodeJS.ErrnoException).code !== 'ERR_WORKER_INVALID_EXEC_ARGV') throw error;
    withdraw();
    start();
  } finally {
    withdraw();
  }
}

/** On the thread for hooks: puts off the preloads that are yet to run. Gives the function that runs them. */
export function holdPreloads(): () => void {
  const { _load: load } = loaders;
  const held: Array<Parameters<typeof load>> = [];
  loaders._load = (...args) => (args[1]?.id === 'internal/preload' ? held.push(args) : load.apply(loaders, args));
  return () => {
    loaders._load = load;
    for (const args of held.splice(0)) loaders._load(...args);
  };
}
