import type { Readable } from 'node:stream';

export const MOST_ANSWER_BYTES = 64 * 1024;

/** Reads `stream`, keeping only its start, and gives the function that returns what has come. */
export function gatherBody(stream: Readable): () => Buffer {
  const chunks: Buffer[] = [];
  let size = 0;
  stream.on('data', (chunk: Buffer) => {
    if (size < MOST_ANSWER_BYTES) chunks.push(chunk);
    size += chunk.length;
  });
  return () => Buffer.concat(chunks);
}
