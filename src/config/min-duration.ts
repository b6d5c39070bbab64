/** How `run --min-duration` reaches the processes that it starts. It is not part of the public interface. */
export const MIN_DURATION_VARIABLE = 'NOCODE_INTERNAL_MIN_DURATION_MS';

/** Reads a decimal number that is not negative, with or without `ms` after it. */
export function parseMilliseconds(text: string): number | undefined {
  return /^(\d{1,15}(\.\d*)?|\.\d+)(e-\d+)?(ms)?$/.test(text) ? parseFloat(text) : undefined;
}

/** What `run` and `attach` lay over every rule. The variable is read at load, so that it survives a reload of the config. */
export const commandLineSettings = {
  /** Replaces `minDurationMs`. */
  minDurationMs: parseMilliseconds(process.env[MIN_DURATION_VARIABLE] ?? ''),
  /** Makes `backOff` the default. */
  backsOff: false,
};
