// A package may have several builds, such as CommonJS and ES modules. One rule covers all of them.
import { renamedBy } from '../../match/export-routes';
import type { FunctionName } from '../../analyze/names';
import type { ModuleInfo } from '../code/declaration';

/** An ES build has as members of `default` what a CommonJS build exports. A named export comes first. */
function withMembersOfDefault(build: ModuleInfo): ModuleInfo {
  const exports = new Set(
    build.declarations.flatMap(({ names }) =>
      names.flatMap(({ exported, segments }) => (exported ? segments.slice(0, 1) : [])),
    ),
  );
  const asExport = (name: FunctionName): FunctionName[] =>
    name.segments.length < 2 || exports.has(name.segments[1] as string)
      ? []
      : renamedBy({ via: '', local: 'default', as: [], hidden: [] }, name);
  return {
    ...build,
    declarations: build.declarations.map((declaration) => ({
      ...declaration,
      names: [...declaration.names, ...declaration.names.flatMap(asExport)],
    })),
  };
}

const filesOf = ({ declarations }: ModuleInfo): string[] =>
  declarations
    .filter(({ kind, names }) => kind === 'function' && names.some(({ exported }) => exported))
    .map(({ file }) => file);

/** Whether `build` shows all that the package exports. One that only wraps another may leave something out. */
function showsAllExports(build: ModuleInfo, builds: readonly ModuleInfo[]): boolean {
  const isDefault = ({ exported, segments }: FunctionName): boolean =>
    exported === true && segments.join() === 'default';
  if (build.isOpen || build.declarations.some(({ isOpen, names }) => isOpen && names.some(isDefault))) return false;
  const own = new Set(filesOf(build));
  return own.size > 0 && !builds.some((other) => other !== build && filesOf(other).some((file) => own.has(file)));
}

export function reconcileBuilds(builds: readonly ModuleInfo[]): ModuleInfo[] {
  const isKnown = builds.some((build) => showsAllExports(build, builds));
  return builds.map((build) => withMembersOfDefault({ ...build, isOpen: build.isOpen && !isKnown }));
}
