import * as Tag from '../delivery/value-tags';

/** Reads what `BatchWriter` wrote, method for method. */
export class BatchReader {
  private readonly bytes: Buffer;
  private at = 0;
  private readonly known: unknown[] = [];

  constructor(memory: ArrayBuffer) {
    this.bytes = Buffer.from(memory);
  }

  count(): number {
    let number = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes[this.at++] as number;
      number |= (byte & 127) << shift;
      if (!(byte & 128)) return number;
    }
  }

  double(): number {
    return this.bytes.readDoubleLE((this.at += 8) - 8);
  }

  hex(size: number): string {
    return this.bytes.toString('hex', this.at, (this.at += size));
  }

  shared(mark = this.count()): unknown {
    if (mark !== Tag.NEW_SHARED) return this.known[mark - Tag.FIRST_SHARED];
    const value = this.value();
    this.known.push(value);
    return value;
  }

  value(): unknown {
    switch (this.count()) {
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
    for (let mark; (mark = this.count()) !== Tag.END_OF_OBJECT;) {
      const key = this.shared(mark) as string;
      object[key] = valuesAreShared ? this.shared() : this.value();
    }
    return object;
  }

  private text(): string {
    let size = this.bytes[this.at++] as number;
    if (size === Tag.LONG_TEXT) size = this.bytes.readUInt32LE((this.at += 4) - 4);
    return this.bytes.toString('utf8', this.at, (this.at += size));
  }
}
