import { appPackages } from '../../sdk/libraries/installed';
import { findLibrary, findObstacle } from '../../sdk/libraries/library';
import { selectLibraries } from '../../sdk/libraries/select';
import { SHIPPED_LIBRARIES } from '../../sdk/libraries/shipped';

export interface LibraryChoice {
  /** The packages that `"auto"` traces. */
  readonly traced: readonly string[];
  /** The entries whose package is installed in a version that they do not support. */
  readonly unsupported: ReadonlyArray<{ readonly name: string; readonly installed: string }>;
  /** The entries for the project's loggers. */
  readonly loggers: readonly string[];
}

/** Also `pino-http`, `nest-winston` and the like. Fastify logs through pino. */
const usesLogger = (logger: string, dependencies: readonly string[]): boolean =>
  dependencies.some((name) => name.split('-').includes(logger) || (logger === 'pino' && name === 'fastify'));

export function chooseLibraries(dependencies: readonly string[]): LibraryChoice {
  const app = appPackages([process.cwd()]);
  const unsupported = selectLibraries([{ name: 'auto' }]).libraries.flatMap((selection) => {
    const [found] = app.find(selection.shipped?.packages ?? []);
    const library = found && findLibrary(selection, app, () => {});
    if (!library || !findObstacle(library, app)) return [];
    return { name: selection.name, installed: `${found.name} ${found.version}` };
  });
  const usable = SHIPPED_LIBRARIES.filter((shipped) => !unsupported.some(({ name }) => name === shipped.name));
  return {
    traced: usable
      .flatMap(({ kind, packages }) => (kind === 'logger' ? [] : packages))
      .filter((name) => dependencies.includes(name)),
    unsupported,
    loggers: usable.flatMap(({ name, kind }) => (kind === 'logger' && usesLogger(name, dependencies) ? name : [])),
  };
}
