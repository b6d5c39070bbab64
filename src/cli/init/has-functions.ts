import { compilePattern, matchName } from '../../source/names';
import { inventoryOf } from '../code/inventory';

const EVERY_FUNCTION = compilePattern('*');

/** Whether the rule `"*"` finds a function in the file. */
export function hasFunctions(file: string): boolean {
  return inventoryOf(file, false).items.some(
    ({ kind, names }) => kind === 'function' && names.some((name) => matchName(EVERY_FUNCTION, name) !== undefined),
  );
}
