// A stock NodeSDK. Its default resource detectors (env, process, host) read this machine only.
const { NodeSDK } = require('@opentelemetry/sdk-node');

const sdk = new NodeSDK();
sdk.start();

// shutdown() sends all waiting batches at once, and the exporter drops those past 30. By now they have drained.
process.once('beforeExit', () => sdk.shutdown());
