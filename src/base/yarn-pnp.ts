// Under Yarn's Plug'n'Play there is no node_modules: Yarn's API knows where each package is, mostly in a zip file.
import Module from 'node:module';
import path from 'node:path';
import { unlessFails } from './files';

interface Locator {
  readonly name: string | null;
  readonly reference: string | null;
}

/** The part of https://yarnpkg.com/advanced/pnpapi that we use. Yarn 1 lacks `getAllLocators`. */
interface PnpApi {
  resolveToUnqualified(request: string, issuer: string): string | null;
  getPackageInformation(locator: Locator): { readonly packageLocation: string } | null;
  getAllLocators?(): Locator[];
}

function apiFor(folder: string): PnpApi | undefined {
  if (!process.versions.pnp) return undefined;
  return unlessFails(() => Module.createRequire(path.join(folder, 'package.json'))('pnpapi') as PnpApi);
}

/** The root of the copy of `name` that code in `folder` gets, or else of one that only other packages depend on. */
export function locatePnpPackage(name: string, folder: string): string | undefined {
  const api = apiFor(folder);
  if (!api) return undefined;
  // With the slash, a package with the name of a built-in is found too.
  const direct = unlessFails(() => api.resolveToUnqualified(`${name}/`, path.join(folder, path.sep)));
  const locator = direct ? undefined : api.getAllLocators?.().find((each) => each.name === name);
  const root = direct ?? (locator && api.getPackageInformation(locator)?.packageLocation);
  return root ? path.resolve(root) : undefined;
}

export const pnpPackageNames = (folder: string): string[] =>
  (apiFor(folder)?.getAllLocators?.() ?? []).flatMap(({ name }) => name ?? []);
