// Lets `npm test` and `npm run demo` work alone on a fresh clone.
import { execSync } from 'node:child_process';
import fs from 'node:fs';

if (!fs.existsSync('node_modules/.package-lock.json') || !fs.existsSync('node_modules/esbuild')) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { stdio: 'inherit' });
}
