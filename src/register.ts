// The preload. NODE_OPTIONS brings it into every Node process, so it loads nothing unless there is a config.
import fs from 'node:fs';
import { findConfigFile } from './config/find';
import { isSdkDisabled, getEngine } from './engine/engine-slot';
import { isTooling } from './engine/is-tooling';

function configFile(): string | undefined {
  try {
    return isSdkDisabled() ? undefined : findConfigFile();
  } catch {
    // Node's permission model forbids a look at the working directory, so this process has no config.
    return undefined;
  }
}

try {
  const file = configFile();
  if (file !== undefined && !isTooling()) getEngine().preload(file);
} catch (error) {
  const [reason] = String(error).split('\n');
  fs.writeSync(2, `otel-nocode: could not start: ${reason}. The app runs untraced. Install the package again.\n`);
}
