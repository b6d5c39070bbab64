// What the agent of `attach` changes in the process, apart from the functions that it traces. All of it is undone.
import { syncBuiltinESMExports } from 'node:module';
import { types } from 'node:util';
import { patch, patchValue, undoPatches } from './patch';
import { ATTACH_KEY } from './patch-table';

/** Gives the function that ends the claim and undoes every patch, or nothing if another agent is at work. */
export function claimProcess(onExit: () => void): (() => void) | undefined {
  // The next attach loads a fresh agent, of whatever version it brings, and this one can be collected.
  delete require.cache[__filename];
  if (ATTACH_KEY in process) return undefined;
  patchValue('process[otel-nocode.attach]', true);
  patch('process.on(exit)', () => process.on('exit', onExit));
  return () => {
    process.off('exit', onExit);
    const { isAsyncFunction } = types;
    undoPatches();
    if (types.isAsyncFunction !== isAsyncFunction) syncBuiltinESMExports();
  };
}
