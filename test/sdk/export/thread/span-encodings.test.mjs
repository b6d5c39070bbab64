// Our OTLP encodings against OpenTelemetry's serializers, on generated spans.
import { JsonTraceSerializer, ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createAppender, createBatchBuffer, takeBatch } from '../../../../src/sdk/export/batch-buffer';
import { writeSpan } from '../../../../src/sdk/export/records';
import { spanRange } from '../../../../src/sdk/export/thread/otlp-values';
import { spanEncodings } from '../../../../src/sdk/export/thread/span-encodings';
import { root } from '../../../support/otlp.mjs';

const Traces = root.lookupType('Traces');

const optional = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const list = (arbitrary) => fc.array(arbitrary, { maxLength: 3 });
const hex = (size) => fc.uint8Array({ minLength: size, maxLength: size }).map((id) => Buffer.from(id).toString('hex'));
/** Lengths around those at which a length takes one more byte. */
const padded = fc.tuple(fc.constantFrom(40, 110, 240, 16_370), fc.nat(20), fc.constantFrom('x', 'é'));
const text = fc.oneof(
  { weight: 6, arbitrary: fc.string() },
  { weight: 3, arbitrary: fc.string({ unit: 'binary' }) },
  { weight: 1, arbitrary: padded.map(([base, more, letter]) => letter.repeat(base + more)) },
);
const key = fc.oneof(
  fc.constantFrom('a', 'b', '7', 'ключ', 'constructor'),
  text.map((rest) => `k${rest}`),
);
/** A 64th of a millisecond is exact both in a double and in nanoseconds, so the expected times need no rounding. */
const TICKS_PER_MS = 64;
const ticks = (max) => fc.integer({ min: 0, max: max * TICKS_PER_MS }).map((count) => count / TICKS_PER_MS);
const time = fc.oneof(
  ticks(4e12),
  ticks(1e9).map((offset) => 1.7e12 + offset),
);
const count = fc.oneof(fc.constant(0), fc.nat());

function spanLists(number) {
  const scalars = [text, number, fc.boolean()];
  const value = fc.oneof(...scalars, ...scalars.map((scalar) => list(fc.option(scalar))));
  const attributes = fc.dictionary(key, value, { maxKeys: 4, noNullPrototype: true });
  const traceState = optional(fc.constantFrom('a=b', 'vendor=1,other=2'));
  const traceFlags = fc.nat(255);
  const event = fc.record({ name: text, at: time, attributes, droppedAttributesCount: count });
  const link = fc.record({
    ...{ traceId: hex(16), spanId: hex(8), traceFlags, traceState, isRemote: fc.boolean() },
    ...{ attributes, droppedAttributesCount: count },
  });
  const extras = fc.record(
    {
      status: fc.oneof(fc.constant({ code: 1 }), fc.record({ code: fc.constant(2), message: optional(text) })),
      ...{ events: list(event), links: list(link), traceState, parentIsRemote: fc.boolean() },
      ...{ droppedAttributesCount: count, droppedEventsCount: count, droppedLinksCount: count },
    },
    { requiredKeys: [] },
  );
  const scope = fc.constantFrom(
    { name: 'a' },
    { name: 'a', version: '1.0' },
    { name: 'é', version: '2', schemaUrl: 'https://schemas.test/1' },
  );
  const span = (templates) =>
    fc.record({
      ...{ template: fc.constantFrom(...templates), name: fc.oneof(key, text), kind: fc.nat(4), traceFlags },
      ...{ traceId: hex(16), spanId: hex(8), parentId: optional(hex(8)), startedAt: time, duration: ticks(1e8) },
      ...{ attributes: optional(attributes), extras: optional(extras) },
    });
  const templates = fc.array(fc.record({ scope, attributes }), { minLength: 1, maxLength: 3 });
  return fc.tuple(
    templates.chain((all) => fc.array(span(all), { minLength: 1, maxLength: 6 })),
    attributes,
  );
}

const hrTime = (ms) => [Math.floor(ms / 1000), (ms % 1000) * 1e6];
const stateOf = (serialized) => serialized && { serialize: () => serialized };

/** The span as the stock SDK would hold it. */
function toReadableSpan(span, resource) {
  const { traceId, spanId, parentId, traceFlags, extras = {} } = span;
  return {
    ...{ droppedAttributesCount: 0, droppedEventsCount: 0, droppedLinksCount: 0, status: { code: 0 }, ...extras },
    name: span.name,
    kind: span.kind,
    resource,
    instrumentationScope: span.template.scope,
    spanContext: () => ({ traceId, spanId, traceFlags, traceState: stateOf(extras.traceState) }),
    parentSpanContext: parentId && { traceId, spanId: parentId, isRemote: extras.parentIsRemote },
    startTime: hrTime(span.startedAt),
    endTime: hrTime(span.startedAt + span.duration),
    attributes: { ...span.template.attributes, ...span.attributes },
    events: (extras.events ?? []).map((event) => ({ ...event, time: hrTime(event.at) })),
    links: (extras.links ?? []).map((link) => ({
      ...link,
      context: { ...link, traceState: stateOf(link.traceState) },
    })),
  };
}

/** Attributes and scopes have no order, and a field that is left out has its default. */
function normalized(type, message) {
  const inOrder = (a, b) => (JSON.stringify(a.key ?? a.scope) < JSON.stringify(b.key ?? b.scope) ? -1 : 1);
  const request = Traces.toObject(
    type === 'json' ? Traces.fromObject(JSON.parse(Buffer.from(message))) : Traces.decode(message),
    {
      longs: String,
      bytes: String,
      defaults: true,
      json: true,
    },
  );
  return JSON.parse(JSON.stringify(request), (name, value) =>
    name === 'attributes' || name === 'scopeSpans' ? value.sort(inOrder) : value,
  );
}

function toBatches(spans) {
  const buffer = createBatchBuffer();
  const batches = [];
  spans.forEach(createAppender(buffer, 512, writeSpan, (batch) => batches.push(batch)));
  return [...batches, takeBatch(buffer)].filter(Boolean);
}

const wholeOrFinite = [fc.integer(), fc.maxSafeInteger(), fc.integer().map((number) => number / 1000)];

test.for([
  [
    'protobuf',
    ProtobufTraceSerializer,
    fc.oneof(...wholeOrFinite, fc.double(), fc.constantFrom(2 ** 63, -(2 ** 63), 2 ** 60)),
  ],
  // The stock serializer writes larger numbers, NaN and Infinity in ways that a collector refuses.
  ['json', JsonTraceSerializer, fc.oneof(...wholeOrFinite)],
])("any part of a batch in %s says what OpenTelemetry's serializer would", ([type, stock, number]) => {
  const property = fc.property(spanLists(number), fc.nat(), fc.nat(), ([spans, attributes], skipped, taken) => {
    const unread = [...spans];
    for (const batch of toBatches(spans)) {
      const from = skipped % batch.count;
      const to = batch.count - (taken % (batch.count - from));
      const resource = { attributes };
      const part = unread.splice(0, batch.count).slice(from, to);
      const expected = stock.serializeRequest(part.map((span) => toReadableSpan(span, resource)));
      const actual = spanEncodings(attributes)[type](spanRange(batch).slice(from, to));
      expect(normalized(type, actual)).toEqual(normalized(type, expected));
    }
    expect(unread).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('JSON has the numbers that it cannot hold as text, or as doubles', () => {
  const attributes = { huge: 1e21, large: 2 ** 60, nan: NaN, infinite: -Infinity };
  const ids = { traceId: 'ab'.repeat(16), spanId: 'cd'.repeat(8), traceFlags: 1 };
  const template = { scope: { name: 'a' }, attributes: {} };
  const [batch] = toBatches([{ ...ids, template, name: 'a', kind: 0, startedAt: 0, duration: 0, attributes }]);
  const [span] = JSON.parse(spanEncodings({}).json(spanRange(batch))).resourceSpans[0].scopeSpans[0].spans;
  expect(span.attributes.map(({ value }) => value)).toEqual([
    { doubleValue: 1e21 },
    { intValue: '1152921504606846976' },
    { doubleValue: 'NaN' },
    { doubleValue: '-Infinity' },
  ]);
});
