/** The property of `process` that holds the engine. Apart from the table, so that the preload stays small without a config. */
export const ENGINE_KEY = Symbol.for('otel-nocode.engine');
