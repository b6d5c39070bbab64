import fs from 'node:fs';
import { reasonOf } from '../../base/warn';
import { UsageError } from '../command';
import { complain, printAside } from '../output';
import { printable } from '../../base/printable';

/** Finds out, before a long run, that its result could not be saved. Changes nothing on disk. */
export function assertWritable(file: string): void {
  try {
    const existing = fs.statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a folder');
    if (existing) return fs.accessSync(file, fs.constants.W_OK);
    fs.writeFileSync(file, '');
    fs.rmSync(fs.realpathSync(file));
  } catch (error) {
    throw new UsageError(`cannot write ${file}: ${reasonOf(error)}. Name a file in a folder that you can write to.`);
  }
}

/** Says whether `write` saved the file. */
export async function save(file: string, write: () => void | Promise<void>): Promise<boolean> {
  try {
    await write();
    printAside(`Wrote ${printable(file)}`);
    return true;
  } catch (error) {
    complain(`cannot write ${file}: ${reasonOf(error)}.`);
    return false;
  }
}
