import fs from 'node:fs';
import { warn } from '../../base/warn';

// Taken now, because the app's tests may mock the file system.
const realPath = fs.realpathSync.native;

/** Passing this many arguments takes 128 KiB of stack, which is ample for starting a thread. */
const STACK_PROBE = { length: 16_384 };

/** The first span can end deep in a runaway recursion, and an overflow would leave Node's own modules half loaded. */
function hasStackRoom(): boolean {
  try {
    Reflect.apply(() => {}, undefined, STACK_PROBE);
    return true;
  } catch {
    return false;
  }
}

/** A thread that starts in a deleted folder dies, and Node says so too late for an exit. */
function hasWorkingDirectory(): boolean {
  try {
    realPath('.');
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') return true;
    warn(
      'the working directory has been deleted, so the export thread cannot start. ' +
        'Spans and metrics are sent only if the app changes to a folder that exists.',
    );
    return false;
  }
}

/** False while something that may pass stands in the way. */
export function canStartThread(): boolean {
  return hasStackRoom() && hasWorkingDirectory();
}
