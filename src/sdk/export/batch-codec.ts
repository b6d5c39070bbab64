// The binary format in which records pass from the app's thread to the export thread.

export const enum Tag {
  // The first byte of a value.
  NOTHING = 0,
  FALSE = 1,
  TRUE = 2,
  COUNT = 3,
  DOUBLE = 4,
  TEXT = 5,
  LIST = 6,
  OBJECT = 7,
  /** In place of a short text's length: four bytes of length and UTF-8 follow. */
  LONG_TEXT = 255,
}

/** The number before a shared value. Any higher one is `FIRST_INDEX` plus the index of an earlier value. */
export const enum Shared {
  END_OF_OBJECT = 0,
  NEW = 1,
  FIRST_INDEX = 2,
}

const { write: writeUtf8 } = Buffer.prototype as Buffer;
const { hasOwnProperty } = Object.prototype;

/** Up to this length, copying by hand beats a call into Node. */
const SHORT_TEXT = 48;

const hexDigit = (code: number): number => (code & 15) + (code >> 6) * 9;

/**
 * Writes plain data as bytes, for `BatchReader`. It starts in `initial`, and moves to memory of its own when that is full.
 * A class, because V8 inlines its methods and keeps `end` unboxed.
 */
export class BatchWriter {
  bytes: Buffer;
  end = 0;
  private view: DataView;
  private readonly indexes = new Map<unknown, number>();

  constructor(readonly initial: Buffer) {
    this.bytes = initial;
    this.view = viewOf(initial);
  }

  get sharedCount(): number {
    return this.indexes.size;
  }

  restart(): void {
    if (this.bytes !== this.initial) this.moveTo(this.initial);
    this.end = 0;
    this.indexes.clear();
  }

  /** Takes back all that was written since `end` and `sharedCount` had these values. */
  rewind(end: number, sharedCount: number): void {
    this.end = end;
    for (const [value, index] of this.indexes) if (index >= sharedCount) this.indexes.delete(value);
  }

  byte(number: number): void {
    this.reserve(1);
    this.bytes[this.end++] = number;
  }

  /** A whole number from 0 to 2³¹ - 1. */
  count(number: number): void {
    this.reserve(5);
    for (; number > 127; number >>>= 7) this.bytes[this.end++] = number | 128;
    this.bytes[this.end++] = number;
  }

  double(number: number): void {
    this.reserve(8);
    this.view.setFloat64(this.end, number, true);
    this.end += 8;
  }

  hex(digits: string, size: number): void {
    this.reserve(size);
    const { bytes, end } = this;
    for (let i = 0; i < size; i++) {
      bytes[end + i] = (hexDigit(digits.charCodeAt(2 * i)) << 4) | hexDigit(digits.charCodeAt(2 * i + 1));
    }
    this.end = end + size;
  }

  /** A value that is likely to come again. A batch holds it once. */
  shared(value: unknown): void {
    const index = this.indexes.get(value);
    if (index !== undefined) return this.count(Shared.FIRST_INDEX + index);
    this.byte(Shared.NEW);
    this.value(value);
    this.indexes.set(value, this.indexes.size);
  }

  value(value: unknown): void {
    if (typeof value === 'string') {
      this.byte(Tag.TEXT);
      this.text(value);
    } else if (typeof value === 'number') {
      const isCount = (value & 0x7fffffff) === value;
      this.byte(isCount ? Tag.COUNT : Tag.DOUBLE);
      if (isCount) this.count(value);
      else this.double(value);
    } else if (typeof value === 'boolean') {
      this.byte(value ? Tag.TRUE : Tag.FALSE);
    } else if (Array.isArray(value)) {
      this.byte(Tag.LIST);
      this.count(value.length);
      for (let i = 0; i < value.length; i++) this.value(value[i]);
    } else if (typeof value === 'object' && value !== null) {
      this.byte(Tag.OBJECT);
      this.entries(value as Record<string, unknown>, false);
    } else {
      this.byte(Tag.NOTHING);
    }
  }

  entries(object: Readonly<Record<string, unknown>>, valuesAreShared: boolean): void {
    for (const key in object) {
      const value = object[key];
      if (value === undefined || !hasOwnProperty.call(object, key)) continue;
      this.shared(key);
      if (valuesAreShared) this.shared(value);
      else this.value(value);
    }
    this.byte(Shared.END_OF_OBJECT);
  }

  private text(text: string): void {
    const { length } = text;
    this.reserve(5 + 3 * length);
    const { bytes, end } = this;
    if (length <= SHORT_TEXT) {
      let allBits = 0;
      for (let i = 0; i < length; i++) allBits |= bytes[end + 1 + i] = text.charCodeAt(i);
      if (allBits < 128) {
        bytes[end] = length;
        this.end = end + 1 + length;
        return;
      }
    }
    const size = (writeUtf8 as (text: string, at: number) => number).call(bytes, text, end + 5);
    bytes[end] = Tag.LONG_TEXT;
    this.view.setUint32(end + 1, size, true);
    this.end = end + 5 + size;
  }

  private reserve(size: number): void {
    if (this.end + size > this.bytes.length) this.grow(size);
  }

  private grow(size: number): void {
    const larger = Buffer.from(new ArrayBuffer(2 * this.end + size));
    larger.set(this.bytes.subarray(0, this.end));
    this.moveTo(larger);
  }

  private moveTo(bytes: Buffer): void {
    this.view = viewOf(bytes);
    this.bytes = bytes;
  }
}

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Reads what `BatchWriter` wrote, method for method. */
export class BatchReader {
  readonly bytes: Buffer;
  readonly view: DataView;
  private at = 0;
  /** By their marks, so the first are unused. */
  private readonly known: unknown[] = [undefined, undefined];

  constructor(memory: ArrayBuffer) {
    this.bytes = Buffer.from(memory);
    this.view = new DataView(memory);
  }

  /** Moves past `size` bytes, and returns where they start. */
  skip(size: number): number {
    return (this.at += size) - size;
  }

  byte(): number {
    return this.bytes[this.at++] as number;
  }

  count(): number {
    const first = this.byte();
    return first < 128 ? first : this.restOfCount(first & 127);
  }

  private restOfCount(number: number): number {
    for (let shift = 7; ; shift += 7) {
      const byte = this.bytes[this.at++] as number;
      number |= (byte & 127) << shift;
      if (!(byte & 128)) return number;
    }
  }

  double(): number {
    return this.view.getFloat64(this.skip(8), true);
  }

  hex(size: number): string {
    return this.bytes.toString('hex', this.at, (this.at += size));
  }

  shared(mark = this.count()): unknown {
    if (mark !== Shared.NEW) return this.known[mark];
    const value = this.value();
    this.known.push(value);
    return value;
  }

  value(tag = this.byte()): unknown {
    switch (tag) {
      case Tag.TEXT:
        return this.text();
      case Tag.COUNT:
        return this.count();
      case Tag.DOUBLE:
        return this.double();
      case Tag.TRUE:
        return true;
      case Tag.FALSE:
        return false;
      case Tag.LIST:
        return Array.from({ length: this.count() }, () => this.value());
      case Tag.OBJECT:
        return this.entries(false);
      default:
        return undefined;
    }
  }

  entries(valuesAreShared: boolean): Record<string, unknown> {
    const object: Record<string, unknown> = {};
    for (let mark; (mark = this.count()) !== Shared.END_OF_OBJECT;) {
      const key = this.shared(mark) as string;
      object[key] = valuesAreShared ? this.shared() : this.value();
    }
    return object;
  }

  /** How many bytes of UTF-8 follow. */
  textSize(): number {
    const size = this.bytes[this.at++] as number;
    return size === Tag.LONG_TEXT ? this.view.getUint32(this.skip(4), true) : size;
  }

  private text(): string {
    const size = this.textSize();
    return this.bytes.toString('utf8', this.at, (this.at += size));
  }
}
