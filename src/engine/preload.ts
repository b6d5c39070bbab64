// What both preloads do. NODE_OPTIONS brings them into every Node process, so this loads as little as it can.
import fs from 'node:fs';
import { findConfigFile } from '../config/find';
import { getEngine, isSdkDisabled } from './engine-slot';
import type { Distribution } from './engine.entry';
import { isTooling } from './is-tooling';

function configFile(): string | undefined {
  try {
    return findConfigFile();
  } catch {
    // Node's permission model forbids a look at the working directory, so this process has no config.
    return undefined;
  }
}

/** Starts the engine if `isWanted` says so. It never throws. */
export function runPreload(distribution: Distribution, isWanted: (file: string | undefined) => boolean): void {
  try {
    if (isSdkDisabled()) return;
    const file = configFile();
    if (isWanted(file) && !isTooling()) getEngine().preload(file, distribution);
  } catch (error) {
    const [reason] = String(error).split('\n');
    fs.writeSync(2, `otel-nocode: could not start: ${reason}. The app runs untraced. Install the package again.\n`);
  }
}
