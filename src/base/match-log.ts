/**
 * How `otel-nocode run` learns which rules matched: it names a file in this variable, and each traced process adds
 * the place of a rule, as one line, when the rule first matches a function. It is no part of the public interface.
 */
export const MATCH_LOG_VARIABLE = 'NOCODE_INTERNAL_MATCH_LOG';

/** Starts a line of that file that names a function which has rested. */
export const RESTED = 'rested ';
