/** The instrumentation scope of the spans and metrics that rules make. */
export const OWN_SCOPE = { name: 'otel-nocode', version: PACKAGE_VERSION };
