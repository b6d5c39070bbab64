import fs from 'node:fs';
import path from 'node:path';

const SCHEMA = 'node_modules/otel-nocode/schema/nocode.schema.json';

/** In a workspace, the package is installed some folders up. */
function schemaPath(): string {
  const depth = process.cwd().split(path.sep).length;
  const candidates = Array.from({ length: depth }, (_, up) => `${'../'.repeat(up) || './'}${SCHEMA}`);
  return candidates.find((file) => fs.existsSync(file)) ?? `./${SCHEMA}`;
}

/** The text of a config that traces HTTP and every function at `paths`. */
export function starterConfig(paths: readonly string[]): string {
  const definitions = paths.map((glob) => `\n    { "path": ${JSON.stringify(glob)}, "methods": ["*"] }`);
  return `{
  "$schema": "${schemaPath()}",
  "libraries": ["http"],
  "instrumentations": [${definitions.join(',')}${paths.length > 0 ? '\n  ' : ''}]
}
`;
}
