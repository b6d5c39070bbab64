import path from 'node:path';
import { fileURLToPath } from 'node:url';

const PROJECT = fileURLToPath(new URL('../..', import.meta.url));

export const inProject = (...names) => path.join(PROJECT, ...names);
export const inApps = (name) => inProject('bench/apps', name);
