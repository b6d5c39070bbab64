import { once } from 'node:events';
import http from 'node:http';
import { countSpans } from './count-spans.mjs';

/** Runs `use` with a collector on loopback that only counts. After `stop`, `start` brings it back on the same port. */
export async function withReceiver(use) {
  let port = 0;
  const server = http.createServer((request, response) => {
    const chunks = [];
    request.on('data', (chunk) => chunks.push(chunk));
    request.on('end', () => {
      if (request.url === '/v1/traces') receiver.spans += countSpans(Buffer.concat(chunks));
      response.end();
    });
  });
  const receiver = {
    spans: 0,
    async start() {
      await once(server.listen(port, '127.0.0.1'), 'listening');
      port = server.address().port;
      receiver.url = `http://127.0.0.1:${port}`;
    },
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
  await receiver.start();
  try {
    return await use(receiver);
  } finally {
    receiver.stop();
  }
}
