// A bundle of its own, because a thread that only patches exports needs none of it.
export { outlineOfReexports } from './analyze-file';
export { rewriteFile } from './rewrite-file';
