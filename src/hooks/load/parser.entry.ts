// A bundle of its own, because a thread that only patches exports needs none of it.
export { outlineOf } from '../../source/outline';
export { parseFile } from '../../source/parse';
export { rewriteFile } from './rewrite-file';
