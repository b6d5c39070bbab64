// A bundle of its own, because a thread that only patches exports needs none of it.
export { outlineOf } from '../analyze/outline';
export { parseFile } from '../analyze/parse';
export { rewriteFile } from './rewrite-file';
