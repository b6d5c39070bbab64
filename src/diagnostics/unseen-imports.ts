import { readText } from '../base/files';
import { warn } from '../base/warn';
import { openFiles } from '../bind/open-file';
import { mayBeModule } from '../match/may-name-module';
import { resolveImport } from '../match/resolve-import';
import { selectionsFor } from '../match/active-rules';
import { shownPath } from '../config/start-directory';
import { whereIs } from './describe';
import { loadedFiles } from './loaded-files';

const MAX_FILES_READ = 300;
const IMPORT = /\b(?:from|import)\s*["']([^"'\n]+)["']/g;

/** On older Nodes, no hook sees the imports of an ES module that `require` loads. Warns if a rule names one of them. */
export function warnOfUnseenImports(required: string): void {
  const loaded = loadedFiles();
  const reached = new Set([required]);
  for (const file of reached) {
    const [selection] = selectionsFor(file);
    if (selection && !openFiles.has(file) && !loaded.has(file)) {
      warn(
        `${shownPath(file)} is not traced (${whereIs(selection.definition)}): ${shownPath(required)} imports it and was loaded by ` +
          `require(), which Node ${process.versions.node} lets no hook follow. Use import(), or Node 22.22.3, 24.11.1 or later.`,
      );
    }
    if (reached.size > MAX_FILES_READ) continue;
    for (const [, specifier] of (readText(file) ?? '').matchAll(IMPORT)) {
      const [imported] = resolveImport(specifier as string, file);
      if (imported !== undefined && mayBeModule(imported)) reached.add(imported);
    }
  }
}
