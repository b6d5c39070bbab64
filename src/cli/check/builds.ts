// A package may come in several builds, which a rule takes as one.
import { renamedBy } from '../../match/export-routes';
import type { FunctionName } from '../../analyze/names';
import type { Inventory } from '../code/inventory';

/** An ES build has as members of `default` what a CommonJS build exports. A named export comes first. */
function withMembersOfDefault(build: Inventory): Inventory {
  const exports = new Set(
    build.items.flatMap(({ names }) =>
      names.flatMap(({ exported, segments }) => (exported ? segments.slice(0, 1) : [])),
    ),
  );
  const asExport = (name: FunctionName): FunctionName[] =>
    name.segments.length < 2 || exports.has(name.segments[1] as string)
      ? []
      : renamedBy({ via: '', local: 'default', as: [], hidden: [] }, name);
  return {
    ...build,
    items: build.items.map((item) => ({ ...item, names: [...item.names, ...item.names.flatMap(asExport)] })),
  };
}

const filesOf = ({ items }: Inventory): string[] =>
  items
    .filter(({ kind, names }) => kind === 'function' && names.some(({ exported }) => exported))
    .map(({ file }) => file);

/** Whether `build` shows all that the package exports. One that only wraps another may leave something out. */
function showsAll(build: Inventory, builds: readonly Inventory[]): boolean {
  const isDefault = ({ exported, segments }: FunctionName): boolean =>
    exported === true && segments.join() === 'default';
  if (build.isOpen || build.items.some(({ isOpen, names }) => isOpen && names.some(isDefault))) return false;
  const own = new Set(filesOf(build));
  return own.size > 0 && !builds.some((other) => other !== build && filesOf(other).some((file) => own.has(file)));
}

export function asBuilds(builds: readonly Inventory[]): Inventory[] {
  const isKnown = builds.some((build) => showsAll(build, builds));
  return builds.map((build) => withMembersOfDefault({ ...build, isOpen: build.isOpen && !isKnown }));
}
