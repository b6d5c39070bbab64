import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export const CONNECTIONS = 16;

const REQUEST = 'GET /quote/sencha?quantity=12 HTTP/1.1\r\nHost: shop\r\n\r\n';

/** A plain socket, because Node's HTTP client costs about as much as the server that it would measure. */
function connect(port) {
  const socket = net.connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
  const chunks = socket[Symbol.asyncIterator]();
  // An error comes out of `chunks`, also one from before the first request.
  socket.on('error', () => {});

  async function request() {
    socket.write(REQUEST);
    let answer = '';
    do {
      const { value, done } = await chunks.next();
      if (done) throw new Error('The shop closed a connection.');
      answer += value;
    } while (answer.startsWith('HTTP/1.1 200') && !answer.endsWith('}'));
    if (!answer.startsWith('HTTP/1.1 200')) throw new Error(`The shop answered:\n${answer}`);
  }

  return { request, close: () => socket.destroy() };
}

/**
 * Asks the shop on loopback for quotes, until it has sent `requests` or `seconds` have passed.
 * A connection sends its next request once it has an answer, and no sooner than `perSecond` allows.
 */
export async function sendLoad(port, { requests, seconds, perSecond = Infinity }) {
  const start = performance.now();
  const latencies = [];
  let sent = 0;

  async function keepAsking({ request, close }) {
    try {
      while (sent < requests && performance.now() < start + seconds * 1000) {
        const wait = start + (1000 * sent++) / perSecond - performance.now();
        if (wait > 0) await sleep(wait);
        const sentAt = performance.now();
        await request();
        latencies.push(performance.now() - sentAt);
      }
    } finally {
      close();
    }
  }

  await Promise.all(Array.from({ length: CONNECTIONS }, () => keepAsking(connect(port))));
  const elapsedMs = performance.now() - start;
  return {
    answered: latencies.length,
    perSecond: (1000 * latencies.length) / elapsedMs,
    requestMicroseconds: (1000 * elapsedMs) / latencies.length,
    p99Ms: Float64Array.from(latencies).sort()[Math.ceil(latencies.length * 0.99) - 1],
  };
}
