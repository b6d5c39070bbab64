import { defineLexicalGlobal } from '../platform/loaders';
import { RUNTIME } from '../rewrite/manifest';

/** Takes the manifest of a file, and gives the function through which the file hands over its values. */
export type Runtime = (manifest: string) => (site: number | undefined, value: unknown, owner?: unknown) => unknown;

export function defineRuntime(runtime: Runtime): void {
  defineLexicalGlobal(RUNTIME, runtime);
}
