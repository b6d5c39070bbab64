// The peer sends its last spans only on stop(), which waits for its backlog to drain as the manual subject does.
process.once('beforeExit', () => require(process.env.BENCH_PEER).stop());
