import path from 'node:path';

/** What the stock process detector has found, less the command line, which may hold passwords. */
export function withoutCommandLine<T>(attributes: Record<string, T>): Record<string, T | string> {
  return {
    ...Object.fromEntries(Object.entries(attributes).filter(([key]) => !key.startsWith('process.command'))),
    // The detector takes the process's title, which process managers set to the command line.
    'process.executable.name': path.basename(process.execPath),
  };
}
