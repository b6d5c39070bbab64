// A bundle of its own, which only the export thread loads, and only for gRPC.
export {
  Client,
  compressionAlgorithms,
  connectivityState,
  credentials,
  logVerbosity,
  Metadata,
  setLogVerbosity,
  status,
} from '@grpc/grpc-js';
