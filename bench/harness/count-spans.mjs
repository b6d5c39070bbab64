const LENGTH_DELIMITED = 2;
const VARINT = 0;
const FIXED_SIZES = { 1: 8, 5: 4 };

/** The numbers of the fields that lead to a span: resource_spans, scope_spans, spans. */
const WAY_TO_SPANS = [1, 2, 2];

/** Counts the spans in an OTLP protobuf request. It steps over each without decoding it, to leave the cores free. */
export function countSpans(body) {
  let at = 0;

  function readVarint() {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = body.readUInt8(at++);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
  }

  function countUntil(end, depth) {
    if (depth === WAY_TO_SPANS.length) return 1;
    let count = 0;
    while (at < end) {
      const tag = readVarint();
      const type = tag & 7;
      if (type === LENGTH_DELIMITED) {
        const fieldEnd = readVarint() + at;
        if (tag >> 3 === WAY_TO_SPANS[depth]) count += countUntil(fieldEnd, depth + 1);
        at = fieldEnd;
      } else if (type === VARINT) readVarint();
      else at += FIXED_SIZES[type];
    }
    return count;
  }

  return countUntil(body.length, 0);
}
