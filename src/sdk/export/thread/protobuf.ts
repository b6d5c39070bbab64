// The protobuf wire format, as far as OTLP needs it. A tag is a field's number and its wire type.

export const enum WireType {
  VARINT = 0,
  FIXED64 = 1,
  LENGTH = 2,
  FIXED32 = 5,
}

const INITIAL_BYTES = 128 * 1024;
/** Up to this length, a loop beats a call into V8. */
const SHORT_COPY = 32;

const varintSize = (value: number): number => (value < 128 ? 1 : 1 + varintSize(value >>> 7));

/** A class, because V8 inlines its methods and keeps `end` unboxed. */
export class ProtobufWriter {
  bytes: Buffer;
  end = 0;
  private view: DataView;

  constructor(size = INITIAL_BYTES) {
    this.bytes = Buffer.allocUnsafeSlow(size);
    this.view = new DataView(this.bytes.buffer);
  }

  /** What has been written from `start` on. It is valid until that part is written again. */
  written(start = 0): Buffer {
    return this.bytes.subarray(start, this.end);
  }

  /** A whole number from 0 to 2³² - 1. */
  uint32(field: number, value: number): void {
    this.tag(field, WireType.VARINT, 5);
    this.varint(value);
  }

  int64(field: number, value: number): void {
    if (value >>> 0 === value) return this.uint32(field, value);
    this.tag(field, WireType.VARINT, 10);
    let high = Math.floor(value / 2 ** 32) >>> 0;
    let low = value >>> 0;
    for (; high > 0; high >>>= 7) {
      this.bytes[this.end++] = low | 128;
      low = ((low >>> 7) | (high << 25)) >>> 0;
    }
    this.varint(low);
  }

  double(field: number, value: number): void {
    this.tag(field, WireType.FIXED64, 8);
    this.view.setFloat64(this.end, value, true);
    this.end += 8;
  }

  fixed32(field: number, value: number): void {
    this.tag(field, WireType.FIXED32, 4);
    this.view.setUint32(this.end, value, true);
    this.end += 4;
  }

  /** `seconds` × 10⁹ + `nanoseconds`, as a fixed64. The low half is exact, and corrects the rounding of the whole. */
  nanoseconds(field: number, seconds: number, nanoseconds: number): void {
    this.tag(field, WireType.FIXED64, 8);
    const low = (Math.imul(seconds, 1e9) + nanoseconds) >>> 0;
    this.view.setUint32(this.end, low, true);
    this.view.setUint32(this.end + 4, Math.round((seconds * 1e9 + nanoseconds - low) / 2 ** 32), true);
    this.end += 8;
  }

  string(field: number, text: string): void {
    const size = Buffer.byteLength(text);
    this.tag(field, WireType.LENGTH, 5 + size);
    this.varint(size);
    this.end += this.bytes.write(text, this.end);
  }

  /** A field of type `bytes` or `string`, from a part of `source`. */
  slice(field: number, source: Uint8Array, start: number, size: number): void {
    this.tag(field, WireType.LENGTH, 5 + size);
    this.varint(size);
    const { bytes, end } = this;
    if (size > SHORT_COPY) bytes.set(source.subarray(start, start + size), end);
    else for (let i = 0; i < size; i++) bytes[end + i] = source[start + i] as number;
    this.end = end + size;
  }

  /** Fields that are encoded already. */
  append(encoded: Uint8Array): void {
    this.reserve(encoded.length);
    this.bytes.set(encoded, this.end);
    this.end += encoded.length;
  }

  /** Starts a nested message, and returns the argument for `endMessage`. */
  startMessage(field: number): number {
    this.tag(field, WireType.LENGTH, 1);
    return ++this.end;
  }

  /** One byte was left for the length. A longer one moves the message. */
  endMessage(start: number): void {
    const size = this.end - start;
    const extra = varintSize(size) - 1;
    if (extra > 0) {
      this.reserve(extra);
      this.bytes.copyWithin(start + extra, start, this.end);
    }
    this.end = start - 1;
    this.varint(size);
    this.end += size;
  }

  /** Also makes room for a value of `valueSize` bytes. */
  private tag(field: number, type: WireType, valueSize: number): void {
    this.reserve(2 + valueSize);
    this.varint((field << 3) | type);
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
