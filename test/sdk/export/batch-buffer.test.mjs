import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createBatchBuffer, createAppender, takeBatch } from '../../../src/sdk/export/batch-buffer';
import { readRecords } from '../../../src/sdk/export/records';

function openBuffer(batchSize, write) {
  const buffer = createBatchBuffer();
  const received = [];
  const receive = (batch) => batch && received.push(...readRecords(batch, (reader) => reader.value()));
  return { add: createAppender(buffer, batchSize, write, receive), take: () => receive(takeBatch(buffer)), received };
}

test('every record comes out once and as it went in, whenever the export thread takes a batch', () => {
  const text = fc.oneof(
    fc.string({ unit: 'binary', maxLength: 80, size: 'max' }),
    fc.string({ maxLength: 80, size: 'max' }),
    fc.nat(100_000).map((length) => 'é'.repeat(length)),
  );
  const number = fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.double()).map((value) => value + 0);
  const value = fc.oneof(text, number, fc.boolean(), fc.array(fc.oneof(text, number), { maxLength: 3 }));
  const record = fc.dictionary(fc.constantFrom('a', 'b', 'ключ', ''), value, { noNullPrototype: true });
  const steps = fc.array(fc.tuple(record, fc.boolean()), { maxLength: 20 });
  const property = fc.property(steps, fc.integer({ min: 1, max: 8 }), (all, batchSize) => {
    const { add, take, received } = openBuffer(batchSize, (writer, item) => writer.value(item));
    for (const [item, isTaken] of all) {
      add(item);
      if (isTaken) take();
    }
    take();
    expect(received).toEqual(all.map(([item]) => item));
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('a record that breaks off halfway spoils no other', () => {
  const { add, take, received } = openBuffer(10, (writer, item) => {
    writer.value(item);
    if (item.breaks) throw new RangeError('Maximum call stack size exceeded');
  });
  add({ first: 1 });
  expect(() => add({ second: 2, breaks: true })).toThrow();
  add({ second: 3, first: 4 });
  take();
  expect(received).toEqual([{ first: 1 }, { second: 3, first: 4 }]);
});
