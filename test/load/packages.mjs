/** The files of an installed package, for `makeApp`. */
export function installed(name, files, manifest = {}, folder = `node_modules/${name}`) {
  const entries = Object.entries({ 'package.json': { name, version: '1.0.0', ...manifest }, ...files });
  return Object.fromEntries(entries.map(([file, content]) => [`${folder}/${file}`, content]));
}

export const rulesForPackage = (moduleName, ...methods) => [{ moduleName, methods }];
