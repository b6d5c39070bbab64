import { realPath } from '../match/disk';
import { hasFlag } from './node-abilities';

const keepsSymlinks = hasFlag(/--preserve[-_]symlinks/) || process.env.NODE_PRESERVE_SYMLINKS === '1';

/** Rules know files by their real paths. So does Node, unless it is told otherwise. */
export const truePath = (file: string): string => (keepsSymlinks ? realPath(file) : file);
