import { isBuiltin, syncBuiltinESMExports } from 'node:module';
import { reasonOf, warn } from '../../base/warn';
import { finishFile } from '../bind/files';
import { builtinNameOf } from '../match/targets';
import { whereIs } from '../report/describe';
import { missingBuiltinFile } from '../report/missing-files';
import { rulebook } from '../rulebook';

/** Patches built-ins at once, not when they are required: `import` and `process.getBuiltinModule` get them too. */
export function patchBuiltins(): void {
  const ids = new Set<string>();
  for (const aim of rulebook.matching.targets.aims) {
    const { target } = aim;
    if (target.kind !== 'builtin') continue;
    for (const rule of aim.rules) {
      const id = `node:${builtinNameOf(target.name, rule)}`;
      if (isBuiltin(id)) ids.add(id);
      else warn(missingBuiltinFile(id, whereIs(aim, rule)));
    }
  }
  for (const id of ids) {
    try {
      finishFile(id, { exports: require(id) });
    } catch (error) {
      warn(`${id} may not be traced in full: ${reasonOf(error)}. Check that this Node can load it.`);
    }
  }
  if (ids.size > 0) syncBuiltinESMExports();
}
