import timers from 'node:timers';
import { untraced } from '../../base/own-work';
import { reasonOf, warn } from '../../base/warn';
import type { LoadedConfig } from '../types';
import { configFromContent, lastLoadedContent } from './load-config';
import { hasJsonExtension } from './parse-config';
import { type FileContent, readConfigFile } from './read-config-file';

// Captured at load, because the app may install fake timers.
const { clearInterval, setInterval } = timers;

const POLL_INTERVAL_MS = 200;

/** A file that may be half written must stay unchanged for this many polls. */
const DEBOUNCE_POLLS = 5;

/**
 * Calls `onEdit` when the content of `file` changes, and returns a function that stops watching. It polls and compares
 * bytes, because `fs.watch` misses swapped symlinks and network mounts, and an edit can preserve the mtime.
 */
export function watchConfig(file: string, onEdit: (loaded: LoadedConfig) => void): () => void {
  let reported = lastLoadedContent.get(file) ?? untraced(() => readConfigFile(file));
  let pending: { content: FileContent; loaded: LoadedConfig; polls: number } | undefined;

  function poll(): void {
    const content = readConfigFile(file);
    if (isSameContent(content, reported)) {
      pending = undefined;
      return;
    }
    if (pending && isSameContent(content, pending.content)) pending.polls++;
    else pending = { content, loaded: configFromContent(content, file), polls: 0 };
    const { loaded, polls } = pending;
    // A half-written YAML file is often valid. JSON that parses is complete.
    const isComplete = loaded.config !== undefined && hasJsonExtension(file);
    if (!isComplete && polls < DEBOUNCE_POLLS) return;
    reported = content;
    pending = undefined;
    onEdit(loaded);
  }

  function pollSafely(): void {
    try {
      untraced(poll);
    } catch (error) {
      warn(`An edit of ${file} could not be applied: ${reasonOf(error)}. Restart the app to apply it.`);
    }
  }

  const timer = untraced(() => setInterval(pollSafely, POLL_INTERVAL_MS).unref());
  return () => untraced(() => clearInterval(timer));
}

function isSameContent(a: FileContent, b: FileContent): boolean {
  if ('what' in a || 'what' in b) return 'what' in a && 'what' in b && a.what === b.what;
  return a.equals(b);
}
