// The protobuf wire format, as far as OTLP needs it. A tag is a field's number and its wire type.

export const enum WireType {
  VARINT = 0,
  FIXED64 = 1,
  LENGTH = 2,
  FIXED32 = 5,
}

const MAX_TAG_BYTES = 2;
const MAX_VARINT_BYTES = 10;
/** Up to this length, a loop beats a call into V8. */
const SHORT_COPY = 32;

const varintSize = (value: number): number => (value < 128 ? 1 : 1 + varintSize(value >>> 7));

export const tagOf = (field: number, type: WireType): number => (field << 3) | type;

/** Writes `seconds` × 10⁹ + `nanoseconds` in 64 bits. The low half is exact, and corrects the rounding of the whole. */
export function setNanoseconds(view: DataView, at: number, seconds: number, nanoseconds: number): void {
  const low = (Math.imul(seconds, 1e9) + nanoseconds) >>> 0;
  view.setUint32(at, low, true);
  view.setUint32(at + 4, Math.round((seconds * 1e9 + nanoseconds - low) / 2 ** 32), true);
}

/** A class, because V8 inlines its methods and keeps `end` unboxed. */
export class ProtobufWriter {
  bytes: Buffer;
  view: DataView;
  end = 0;

  constructor(size = 256) {
    this.bytes = Buffer.allocUnsafeSlow(size);
    this.view = new DataView(this.bytes.buffer);
  }

  /** What has been written from `start` on. It is valid until that part is written again. */
  written(start = 0): Buffer {
    return this.bytes.subarray(start, this.end);
  }

  /** Moves past `size` bytes for the caller to fill, and returns where they start. It may replace `bytes` and `view`. */
  skip(size: number): number {
    this.reserve(size);
    return (this.end += size) - size;
  }

  /** A whole number from 0 to 2³² - 1. */
  uint32(field: number, value: number): void {
    this.tag(field, WireType.VARINT);
    this.varint(value);
  }

  int64(field: number, value: number): void {
    if (value >>> 0 === value) return this.uint32(field, value);
    this.tag(field, WireType.VARINT);
    let high = Math.floor(value / 2 ** 32) >>> 0;
    let low = value >>> 0;
    for (; high > 0; high >>>= 7) {
      this.bytes[this.end++] = low | 128;
      low = ((low >>> 7) | (high << 25)) >>> 0;
    }
    this.varint(low);
  }

  double(field: number, value: number): void {
    this.tag(field, WireType.FIXED64);
    this.view.setFloat64(this.skip(8), value, true);
  }

  fixed32(field: number, value: number): void {
    this.tag(field, WireType.FIXED32);
    this.view.setUint32(this.skip(4), value, true);
  }

  nanoseconds(field: number, seconds: number, nanoseconds: number): void {
    this.tag(field, WireType.FIXED64);
    setNanoseconds(this.view, this.skip(8), seconds, nanoseconds);
  }

  string(field: number, text: string): void {
    const size = Buffer.byteLength(text);
    this.length(field, size);
    const at = this.skip(size);
    this.bytes.write(text, at);
  }

  /** A field of type `bytes` or `string`, from a part of `source`. */
  slice(field: number, source: Uint8Array, start: number, size: number): void {
    this.length(field, size);
    const at = this.skip(size);
    const { bytes } = this;
    if (size > SHORT_COPY) bytes.set(source.subarray(start, start + size), at);
    else for (let i = 0; i < size; i++) bytes[at + i] = source[start + i] as number;
  }

  /** Fields that are encoded already. */
  append(encoded: Uint8Array): void {
    const at = this.skip(encoded.length);
    this.bytes.set(encoded, at);
  }

  /**
   * Starts a nested message in a field from 1 to 15, and returns the argument for `endMessage`.
   * `lengthBytes` are left for its length, and a wrong guess only costs moving the message.
   */
  startMessage(field: number, lengthBytes = 1): number {
    const at = this.skip(1 + lengthBytes);
    this.bytes[at] = tagOf(field, WireType.LENGTH);
    return this.end;
  }

  endMessage(start: number, lengthBytes = 1): void {
    const size = this.end - start;
    if (lengthBytes === 1 && size < 128) this.bytes[start - 1] = size;
    else this.setLength(start - lengthBytes, start, size);
  }

  private setLength(at: number, start: number, size: number): void {
    const newStart = at + varintSize(size);
    if (newStart !== start) {
      this.reserve(MAX_VARINT_BYTES);
      this.bytes.copyWithin(newStart, start, this.end);
    }
    this.end = at;
    this.varint(size);
    this.end += size;
  }

  private length(field: number, size: number): void {
    this.tag(field, WireType.LENGTH);
    this.varint(size);
  }

  /** Also makes room for a number. */
  private tag(field: number, type: WireType): void {
    this.reserve(MAX_TAG_BYTES + MAX_VARINT_BYTES);
    this.varint(tagOf(field, type));
  }

  private varint(value: number): void {
    for (; value > 127; value >>>= 7) this.bytes[this.end++] = value | 128;
    this.bytes[this.end++] = value;
  }

  private reserve(size: number): void {
    if (this.end + size > this.bytes.length) this.grow(size);
  }

  private grow(size: number): void {
    const larger = Buffer.allocUnsafeSlow(2 * this.end + size);
    this.bytes.copy(larger, 0, 0, this.end);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }
}

/** The bytes of what `write` writes. */
export function encode(write: (writer: ProtobufWriter) => void): Buffer {
  const writer = new ProtobufWriter();
  write(writer);
  return writer.written();
}

/** The values of one field: numbers for varints, and bytes for all else. Throws if `message` is not protobuf. */
export function readField<T extends number | Buffer = Buffer>(message: Buffer | undefined, field: number): T[] {
  const values: Array<number | Buffer> = [];
  if (!message) return [];
  let at = 0;
  const varint = (): number => {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = message.readUInt8(at++);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  };
  while (at < message.length) {
    const tag = varint();
    const type = tag & 7;
    let value: number | Buffer;
    if (type === WireType.VARINT) {
      value = varint();
    } else {
      const size = type === WireType.LENGTH ? varint() : { [WireType.FIXED64]: 8, [WireType.FIXED32]: 4 }[type];
      if (size === undefined || !(at + size <= message.length)) throw new Error('not protobuf');
      value = message.subarray(at, (at += size));
    }
    if (tag >>> 3 === field) values.push(value);
  }
  return values as T[];
}
