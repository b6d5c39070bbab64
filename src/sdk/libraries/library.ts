// Finds the instrumentation for a selected library, and says why it cannot work. Shared by the preload and `check`.
import { isBuiltin, createRequire } from 'node:module';
import { distance } from 'fastest-levenshtein';
import { nearest } from '../../base/nearest';
import { reasonOf } from '../../base/warn';
import { createDetached, type Definition, type Detached, instrumentationClasses } from './detached';
import { type AppPackages, packageNameOf } from './installed';
import type { LibrarySelection, Options } from './select';
import { SHIPPED_LIBRARIES, type ShippedLibrary } from './shipped';

export interface Library {
  readonly selection: LibrarySelection;
  /** The packages that it patches. */
  readonly packages: readonly string[];
  /** The copies of its instrumentation, best first. Each loads when it is first called. */
  readonly copies: ReadonlyArray<() => readonly Detached[]>;
}

export interface PackageVersion {
  readonly name: string;
  readonly version: string | undefined;
}

/** Gets a whole message, with its remedy. */
type Report = (message: string) => void;

/** Creates the instrumentations among the exports of a package. */
type Create = (exported: unknown, options: Options) => Detached[];

const LOGS_API = Symbol.for('io.opentelemetry.js.api.logs');

export const createAll: Create = (exported, options) =>
  instrumentationClasses(exported).map((Class) => createDetached(Class, options));

export function findLibrary(
  selection: LibrarySelection,
  app: AppPackages,
  report: Report,
  create = createAll,
): Library | undefined {
  const { name, options, shipped } = selection;
  if (shipped)
    return { selection, packages: shipped.packages, copies: copiesOf(shipped, options, app, report, create) };

  const file = app.resolve(name);
  if (!file) return void report(notInstalled(name, app));
  // Loading it would run it, and that before any instrumentation could patch it.
  if (shortNameFor(name) && !name.includes('instrumentation')) return void report(notAnInstrumentation(name));
  try {
    const created = create(createRequire(file)(file), options);
    if (created.length === 0) return void report(notAnInstrumentation(name));
    const targets = created.flatMap(({ definitions }) => definitions.map((definition) => definition.name));
    const packages = [...new Set(targets.filter((target) => !isBuiltin(target)).map(packageNameOf))];
    return { selection, packages, copies: [() => created] };
  } catch (error) {
    return void report(failedToStart(name, error));
  }
}

function copiesOf(
  shipped: ShippedLibrary,
  given: Options,
  app: AppPackages,
  report: Report,
  create: Create,
): Library['copies'] {
  function copy(load: () => unknown, describeFailure: (error: unknown) => string): () => Detached[] {
    let created: Detached[] | undefined;
    return () => {
      // Sending logs reroutes the logger's output, which is of no use unless the app's SDK takes logs.
      const defaults = shipped.kind === 'logger' ? { disableLogSending: !(LOGS_API in globalThis) } : {};
      try {
        return (created ??= create(load(), { ...defaults, ...given }));
      } catch (error) {
        report(describeFailure(error));
        return (created = []);
      }
    };
  }
  function loadInstalled(): unknown {
    const file = app.resolve(shipped.instrumentation);
    return file && createRequire(file)(file);
  }
  const failedInstalled = (error: unknown): string =>
    `the installed ${shipped.instrumentation} failed to start (${reasonOf(error)}), so "${shipped.name}" of ` +
    `libraries uses the copy that otel-nocode ships. Update that package, or uninstall it.`;
  return [copy(loadInstalled, failedInstalled), copy(shipped.load, (error) => failedToStart(shipped.name, error))];
}

export function supports(ranges: readonly string[], version: string | undefined, definition: Definition): boolean {
  const satisfies = require('semver/functions/satisfies') as typeof import('semver/functions/satisfies');
  const { includePrerelease } = definition;
  return ranges.some((range) => (version ? satisfies(version, range, { includePrerelease }) : range === '*'));
}

export const definitionsFor = (copy: readonly Detached[], name: string): Definition[] =>
  copy.flatMap(({ definitions }) => definitions).filter((definition) => packageNameOf(definition.name) === name);

/** The best copy of the instrumentation that supports this version of the package. */
export function copyFor({ copies }: Library, { name, version }: PackageVersion): readonly Detached[] | undefined {
  const fits = (definition: Definition): boolean =>
    [definition, ...(definition.files ?? [])].some((part) => supports(part.supportedVersions, version, definition));
  return copies.find((copy) => definitionsFor(copy(), name).some(fits))?.();
}

/** Why the library can patch none of the installed packages, if that is so. */
export function findObstacle(library: Library, app: AppPackages): string | undefined {
  const [first] = library.packages;
  if (first === undefined) return undefined;
  const installed = app.find(library.packages);
  if (installed.some((found) => copyFor(library, found))) return undefined;
  if (installed[0]) return unsupportedVersion(library, installed[0]);
  return (
    `"${library.selection.name}" of libraries makes no spans, because ${first} is not installed (looked from ` +
    `${app.folders.join(' and ')}). Install it and keep it out of any bundle, or remove the entry.`
  );
}

export function unsupportedVersion({ selection, copies }: Library, { name, version }: PackageVersion): string {
  const definitions = copies.flatMap((copy) => definitionsFor(copy(), name));
  const ranges = [...new Set(definitions.flatMap(({ supportedVersions }) => supportedVersions))].join(' or ');
  const remedy = selection.shipped
    ? `Install a version of ${selection.shipped.instrumentation} that supports it, or ${removalOf(selection)}.`
    : 'Install versions that fit each other.';
  return `${name} ${version} makes no spans, because "${selection.name}" of libraries supports only ${ranges}. ${remedy}`;
}

export const removalOf = ({ name, isNamed }: LibrarySelection): string =>
  isNamed ? 'remove the entry' : `add { "name": "${name}", "options": { "enabled": false } } to libraries`;

export const failedToStart = (name: string, error: unknown): string =>
  `libraries names "${name}", which failed to start (${reasonOf(error)}). Check its options, update it, or remove the entry.`;

const shortNameFor = (name: string): string | undefined =>
  SHIPPED_LIBRARIES.find(({ instrumentation, packages }) => name === instrumentation || packages.includes(name))?.name;

function suggestionFor(name: string): string | undefined {
  if (/^(node:)?https?$|^(fetch|undici)$/.test(name)) return 'http';
  if (name.startsWith('@aws-sdk/')) return 'aws-sdk';
  const [guess = ''] = nearest(name, ['auto', 'http', ...SHIPPED_LIBRARIES.map((shipped) => shipped.name)]);
  return shortNameFor(name) ?? (distance(name.toLowerCase(), guess) <= guess.length / 3 ? guess : undefined);
}

function notInstalled(name: string, { folders }: AppPackages): string {
  const suggestion = suggestionFor(name);
  const install = `Run "npm install ${packageNameOf(name)}"`;
  const remedy = /instrumentation|otel/.test(name)
    ? `${install}, or ${suggestion ? `write "${suggestion}" for the copy that otel-nocode ships` : 'remove the entry'}.`
    : whatToWrite(name);
  return `libraries names "${name}", which is not installed (looked from ${folders.join(' and ')}). ${remedy}`;
}

export const notAnInstrumentation = (name: string): string =>
  `libraries names "${name}", which exports no OpenTelemetry instrumentation. ${whatToWrite(name)}`;

function whatToWrite(name: string): string {
  const suggestion = suggestionFor(name);
  if (suggestion) return `Did you mean "${suggestion}"?`;
  const names = SHIPPED_LIBRARIES.map((shipped) => shipped.name).join(', ');
  return (
    `An entry is auto, http, ${names}, or an instrumentation package that you have installed. ` +
    `To trace any other package, write a definition with "moduleName".`
  );
}
