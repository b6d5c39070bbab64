import { isBuiltin, syncBuiltinESMExports } from 'node:module';
import { guarded } from '../base/own-work';
import { warn } from '../base/warn';
import { finishFile, forgetFile } from './files';
import { whereIs } from '../diagnostics/describe';
import { missingBuiltinFile } from '../diagnostics/missing-files';
import { builtinRules } from '../match/active-rules';

/** Patches built-ins at once, not when they are required: `import` and `process.getBuiltinModule` get them too. */
export function patchBuiltins(): void {
  const ids = new Set<string>();
  for (const { id, definition, rule } of builtinRules()) {
    if (isBuiltin(id)) ids.add(id);
    else warn(missingBuiltinFile(id, whereIs(definition, rule)));
  }
  for (const id of ids) {
    const trace = (): void => {
      forgetFile(id);
      finishFile(id, { exports: require(id) });
    };
    guarded(trace, (reason) => `${id} may not be traced in full: ${reason}. Check that this Node can load it.`);
  }
  if (ids.size > 0) syncBuiltinESMExports();
}
