// The variables of generated code.
import { PREFIX } from '../base/rewrite-marks';

/** In a function: its `RunningCall` while it is traced, and the value of its last `return`. */
export const CALL = `${PREFIX}call`;
export const RESULT = `${PREFIX}result`;

/** In a file. These two are function declarations, so they work inside an import cycle too. */
export const LOAD = `${PREFIX}load`;
export const TAKE = `${PREFIX}take`;

/** Holds the `TracedFunction` of the probe at `index`, or `null` while that is off. */
export const probeVariable = (index: number): string => PREFIX + index;

export const temporary = (name: string, index: number | '' = ''): string => PREFIX + name + index;
