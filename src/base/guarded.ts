import { untraced } from './own-work';
import { reasonOf, warn } from './warn';

/** Runs our own work untraced. A failure becomes the warning that `describe` words, and never reaches the app. */
export function guarded<T>(work: () => T, describe: (reason: string) => string): T | undefined {
  try {
    return untraced(work);
  } catch (error) {
    warn(describe(reasonOf(error)));
    return undefined;
  }
}
