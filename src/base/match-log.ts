/**
 * How `otel-nocode run` learns which rules matched: it names a file in this variable, and each traced process adds
 * the place of a rule, as one line, when the rule first matches a function. It is no part of the public interface.
 */
export const MATCH_LOG_VARIABLE = 'NOCODE_INTERNAL_MATCH_LOG';
