// Apps under test live in a temporary folder, from which both the built product and our packages resolve.
// From `emptyFolder`, nothing does.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

export default function setup({ provide }) {
  const project = fileURLToPath(new URL('../..', import.meta.url));
  const [root, empty] = ['test', 'empty'].map((name) =>
    fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), `otel-nocode-${name}-`))),
  );
  fs.symlinkSync(path.join(project, 'node_modules'), path.join(root, 'node_modules'));
  fs.mkdirSync(path.join(root, 'apps/node_modules'), { recursive: true });
  fs.symlinkSync(project, path.join(root, 'apps/node_modules/otel-nocode'));
  provide('appsFolder', path.join(root, 'apps'));
  provide('emptyFolder', empty);
  return () => [root, empty].forEach((folder) => fs.rmSync(folder, { recursive: true, force: true }));
}
