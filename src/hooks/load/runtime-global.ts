import vm from 'node:vm';
import { RUNTIME } from '../../source/manifest';

/** Takes the manifest of a file, and gives the function through which the file hands over its values. */
export type Runtime = (manifest: string) => (site: number | undefined, value: unknown, owner?: unknown) => unknown;

export function defineRuntime(runtime: Runtime): void {
  const assign = vm.runInThisContext(`let ${RUNTIME}; (runtime) => { ${RUNTIME} = runtime; }`) as (
    runtime: Runtime,
  ) => void;
  assign(runtime);
}
