import path from 'node:path';

function workingDirectory(): string {
  try {
    return process.cwd();
  } catch {
    // It has been deleted, which Node itself allows.
    return path.parse(process.execPath).root;
  }
}

/** The working directory at start. The app may change directory later, and its config must not move with it. */
export const startDirectory = workingDirectory();
