import { execSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const NAME = '@splunk/otel';
const VERSION = '4.7.2';

export const PEER = `${NAME}@${VERSION}`;

/** Gives the folder of the peer's package. The first run installs it, and later runs find it there. */
export function installPeer() {
  const { uid } = os.userInfo();
  const folder = path.join(os.tmpdir(), `otel-nocode-bench-peer-${VERSION}-${uid}`);
  if (!fs.existsSync(folder)) {
    console.error(`Installing ${PEER} into ${folder}`);
    // An install that is cut short must not pass for a whole one.
    const draft = fs.mkdtempSync(`${folder}-`);
    fs.writeFileSync(path.join(draft, 'package.json'), '{ "private": true }');
    const command = `npm install --prefix . --ignore-scripts --no-package-lock --no-audit --no-fund ${PEER}`;
    execSync(command, { cwd: draft, stdio: ['ignore', 'ignore', 'inherit'] });
    fs.renameSync(draft, folder);
  }
  if (uid >= 0 && fs.statSync(folder).uid !== uid) {
    throw new Error(`${folder} belongs to another user. Set TMPDIR to a folder of your own.`);
  }
  return path.join(folder, 'node_modules', NAME);
}
