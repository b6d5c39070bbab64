import timers from 'node:timers';
import { untraced } from '../base/own-work';
import { reasonOf, warn } from '../base/warn';
import { configFromContent, loadedContent } from './load';
import { type Content, readContent } from './read-content';
import type { LoadedConfig } from './types';

// Taken now, because the app may install fake timers.
const { clearInterval, setInterval } = timers;

const POLL_MS = 200;

/** For so many polls the file must stay the same, if it could be half written. */
const POLLS_TO_SETTLE = 5;

/**
 * Calls `onEdit` when the content of `file` has changed, and returns a function that stops watching.
 * It compares the bytes, because file events miss swapped symlinks and network mounts, and times can be preserved.
 */
export function watchConfig(file: string, onEdit: (loaded: LoadedConfig) => void): () => void {
  let reported = loadedContent.get(file) ?? untraced(() => readContent(file));
  let pending: { content: Content; loaded: LoadedConfig; polls: number } | undefined;

  function poll(): void {
    const content = readContent(file);
    if (isSame(content, reported)) {
      pending = undefined;
      return;
    }
    if (pending && isSame(content, pending.content)) pending.polls++;
    else pending = { content, loaded: configFromContent(content, file), polls: 0 };
    const { loaded, polls } = pending;
    // The start of a YAML file is often valid by itself. JSON that parses is whole.
    const isWhole = loaded.config !== undefined && /\.jsonc?$/i.test(file);
    if (!isWhole && polls < POLLS_TO_SETTLE) return;
    reported = content;
    pending = undefined;
    onEdit(loaded);
  }

  function guardedPoll(): void {
    try {
      untraced(poll);
    } catch (error) {
      warn(`An edit of ${file} could not be applied: ${reasonOf(error)}. Restart the app to apply it.`);
    }
  }

  const timer = untraced(() => setInterval(guardedPoll, POLL_MS).unref());
  return () => untraced(() => clearInterval(timer));
}

function isSame(a: Content, b: Content): boolean {
  if ('what' in a || 'what' in b) return 'what' in a && 'what' in b && a.what === b.what;
  return a.equals(b);
}
