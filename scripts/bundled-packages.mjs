// Lists the packages that are inside dist/, which `npm ls` and `npm audit` cannot see.
import fs from 'node:fs';
import path from 'node:path';

/** Writes the licences, and a bill of materials, of the packages that have a file among `bundledFiles`. */
export function writeBundledPackages(bundledFiles, manifest) {
  const folders = new Set(bundledFiles.map((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0]));
  folders.delete(undefined);
  const all = [...folders].map((folder) => {
    const { name, version, license } = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));
    return [`${name} ${version}`, { folder, name, version, license }];
  });
  const packages = [...new Map(all.sort(([a], [b]) => (a < b ? -1 : 1))).values()];
  fs.writeFileSync('dist/THIRD-PARTY-LICENSES.txt', licences(packages));
  fs.writeFileSync('dist/sbom.cdx.json', `${JSON.stringify(billOfMaterials(packages, manifest), null, 2)}\n`);
}

function licences(packages) {
  const packagesByText = new Map();
  for (const { folder, name, version, license } of packages) {
    const file = fs.readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    const text = file ? fs.readFileSync(path.join(folder, file), 'utf8').trim() : `Licensed under ${license}.`;
    packagesByText.set(text, [...(packagesByText.get(text) ?? []), `${name} ${version}`]);
  }
  const sections = [...packagesByText].map(([text, names]) => `${names.join('\n')}\n\n${text}\n`);
  return sections.join(`\n${'-'.repeat(80)}\n\n`);
}

function billOfMaterials(packages, manifest) {
  const component = ({ name, version, license }) => ({
    type: 'library',
    name,
    version,
    purl: `pkg:npm/${name.replace('@', '%40')}@${version}`,
    licenses: [{ expression: license }],
  });
  return {
    bomFormat: 'CycloneDX',
    specVersion: '1.5',
    version: 1,
    metadata: { component: component(manifest) },
    components: packages.map(component),
  };
}
