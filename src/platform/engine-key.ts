/** The property of `process` that holds the engine. Not in the patch table, so that the preload stays small. */
export const ENGINE_KEY = globalThis.Symbol.for('otel-nocode.engine');
