import path from 'node:path';

function workingDirectory(): string {
  try {
    return process.cwd();
  } catch {
    // The working directory has been deleted. Node still runs in that case.
    return path.parse(process.execPath).root;
  }
}

/** The working directory at start, so that a later `process.chdir()` does not change what the config's paths mean. */
export let startDirectory = workingDirectory();

/** For `attach`, whose paths are those of another process. Call it before any config is read. */
export function setStartDirectory(folder: string): void {
  startDirectory = folder;
}

/** A file as messages name it: from the working directory, if it is inside it. */
export function shownPath(file: string): string {
  const relative = path.isAbsolute(file) ? path.relative(startDirectory, file) : file;
  return relative.startsWith('..') ? file : relative;
}
