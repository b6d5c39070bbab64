// Reads JSON block by block. A source map can be many times the size of its bundle, and a rule needs little of it.
import fs from 'node:fs';

export interface Bytes {
  readonly size: number;
  /** The bytes from `start` on: at most `length`, and at least one before the end. Valid until the next call. */
  read(start: number, length: number): Buffer;
}

export type ByteRange = readonly [start: number, end: number];

const BLOCK_SIZE = 256 * 1024;

export function fileBytes(file: string, size: number): Bytes {
  const block = Buffer.allocUnsafe(Math.min(size, BLOCK_SIZE));
  return {
    size,
    read(start, length) {
      const fd = fs.openSync(file, 'r');
      try {
        const count = fs.readSync(fd, block, 0, Math.min(length, block.length), start);
        if (count === 0) throw new Error('it changed while it was being read');
        return block.subarray(0, count);
      } finally {
        fs.closeSync(fd);
      }
    },
  };
}

export function base64Bytes(encoded: string): Bytes {
  const block = Buffer.allocUnsafe(Math.min(encoded.length, BLOCK_SIZE));
  return {
    size: Buffer.byteLength(encoded, 'base64'),
    read(start, length) {
      // Four characters hold three bytes.
      const skipped = start % 3;
      const from = ((start - skipped) / 3) * 4;
      const count = block.write(encoded.slice(from, from + BLOCK_SIZE), 'base64');
      if (count <= skipped) throw new Error('it is not valid base64');
      return block.subarray(skipped, Math.min(count, skipped + length));
    },
  };
}

export const bufferBytes = (buffer: Buffer): Bytes => ({
  size: buffer.length,
  read: (start, length) => buffer.subarray(start, start + length),
});

export function* blocksOf(bytes: Bytes, [start, end]: ByteRange): Generator<Buffer> {
  for (let at = start; at < end;) {
    const block = bytes.read(at, end - at);
    at += block.length;
    yield block;
  }
}

export function parseRange(bytes: Bytes, range: ByteRange): unknown {
  const whole = Buffer.allocUnsafe(range[1] - range[0]);
  let filled = 0;
  for (const block of blocksOf(bytes, range)) filled += block.copy(whole, filled);
  return JSON.parse(whole.toString());
}

const [QUOTE, BACKSLASH, SPACE] = [0x22, 0x5c, 0x20];

/** The index after the closing quote. Past the block's end, it is negated, and may point behind an escape. */
function endOfString(block: Buffer, from: number): number {
  for (let index = from; ; index++) {
    const quote = block.indexOf(QUOTE, index);
    index = quote < 0 ? block.length : quote;
    let backslashes = 0;
    while (index - backslashes > from && block[index - backslashes - 1] === BACKSLASH) backslashes++;
    if (quote < 0) return -(index + (backslashes % 2));
    if (backslashes % 2 === 0) return index + 1;
  }
}

/** Walks through JSON, and gives the place of each value instead of the value. */
export class JsonReader {
  #block: Buffer = Buffer.alloc(0);
  #blockStart = 0;
  #position = 0;

  constructor(readonly bytes: Bytes) {}

  /** Moves to the first `{`, past a byte-order mark or the `)]}'` that a map may start with. */
  skipPreamble(): void {
    while (this.#position < 8 && this.peek() !== '{') this.#position++;
  }

  /** The next character that is not white space. */
  peek(): string {
    for (; ; this.#position++) {
      const index = this.#indexInBlock();
      const byte = this.#block[index] as number;
      if (byte > SPACE) return String.fromCharCode(byte);
    }
  }

  /** Calls `visit` with each key of an object. It must read or skip the value. */
  eachKey(visit: (key: string) => void): void {
    this.#eachEntry('{', '}', () => {
      if (this.peek() !== '"') this.#fail();
      const key = this.value() as string;
      this.#expect(':');
      visit(key);
    });
  }

  /** Calls `visit` at each item of an array. It must read or skip the item. */
  eachItem(visit: () => void): void {
    this.#eachEntry('[', ']', visit);
  }

  value(): unknown {
    const [start, end] = this.skip();
    const offset = start - this.#blockStart;
    if (offset >= 0) return JSON.parse(this.#block.toString('utf8', offset, offset + end - start));
    // That read overwrites the block.
    this.#block = Buffer.alloc(0);
    return parseRange(this.bytes, [start, end]);
  }

  skip(): ByteRange {
    this.peek();
    const start = this.#position;
    for (let depth = 0; ;) {
      const char = this.peek();
      if (depth === 0 && ',]}:'.includes(char)) return [start, this.#position];
      this.#position++;
      if (char === '"') this.#skipRestOfString();
      else if (char === '[' || char === '{') depth++;
      else if (char === ']' || char === '}') depth--;
      if (depth === 0 && '"]}'.includes(char)) return [start, this.#position];
    }
  }

  #skipRestOfString(): void {
    for (let end = -1; end < 0;) {
      const index = this.#indexInBlock();
      end = endOfString(this.#block, index);
      this.#position = this.#blockStart + Math.abs(end);
    }
  }

  #eachEntry(open: string, close: string, visit: () => void): void {
    this.#expect(open);
    for (let isFirst = true; this.peek() !== close; isFirst = false) {
      if (!isFirst) this.#expect(',');
      visit();
    }
    this.#position++;
  }

  #indexInBlock(): number {
    if (this.#position - this.#blockStart >= this.#block.length) {
      if (this.#position >= this.bytes.size) throw new Error('it is cut short');
      this.#blockStart = this.#position;
      this.#block = this.bytes.read(this.#position, BLOCK_SIZE);
    }
    return this.#position - this.#blockStart;
  }

  #expect(char: string): void {
    if (this.peek() !== char) this.#fail();
    this.#position++;
  }

  #fail(): never {
    throw new Error(`it is not valid JSON at byte ${this.#position}`);
  }
}
