import { execFileSync } from 'node:child_process';
import os from 'node:os';
import { PEER } from './peer.mjs';

/** Says what the figures were taken on, and how to read them. */
export function heading({ node, rounds }) {
  const version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
  const cores = `${os.availableParallelism()} cores of ${os.cpus()[0]?.model.trim() ?? 'an unknown processor'}`;
  return [
    `## Node ${version} on ${cores}, ${Math.round(os.totalmem() / 2 ** 30)} GiB, ${os.type()} ${os.arch()}`,
    `Medians of ${rounds} ${rounds === 1 ? 'round' : 'rounds'}, with a load average of ${os.loadavg()[0].toFixed(1)} \
at the start. **bare** has no tracing, **manual** is \`startActiveSpan\` on a stock \`NodeSDK\`, and **peer** is \
\`${PEER}\`. Each runs in processes of its own, and sends OTLP protobuf to a receiver on loopback. Ratios are of the \
cost above bare.`,
  ];
}
