import { once } from 'node:events';
import http from 'node:http';
import zlib from 'node:zlib';
import { readPoints, readSpans } from './otlp.mjs';

/** An OTLP/HTTP receiver on loopback. `spans`, `points` and `requests` grow as data arrives. */
export async function startReceiver() {
  const receiver = { spans: [], points: [], requests: [] };
  const server = http.createServer((request, response) => {
    const chunks = [];
    request.on('data', (chunk) => chunks.push(chunk));
    request.on('end', () => {
      const { url, headers } = request;
      const sent = Buffer.concat(chunks);
      const body = headers['content-encoding'] === 'gzip' ? zlib.gunzipSync(sent) : sent;
      const isJson = headers['content-type'] === 'application/json';
      receiver.requests.push({ url, headers });
      if (url.endsWith('/traces')) for (const span of readSpans(body, isJson)) receiver.spans.push(span);
      if (url.endsWith('/metrics')) receiver.points.push(...readPoints(body, isJson));
      response.end(isJson ? '{}' : '');
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  receiver.url = `http://127.0.0.1:${server.address().port}`;
  receiver.stop = () => {
    server.close();
    server.closeAllConnections();
  };
  return receiver;
}
