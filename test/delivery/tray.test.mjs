import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createTray, fillTray, takeBatch } from '../../src/sdk/delivery/tray';
import { readRecords } from '../../src/sdk/thread/read-records';

function openTray(batchSize, write) {
  const tray = createTray();
  const received = [];
  const receive = (batch) => batch && received.push(...readRecords(batch, (reader) => reader.value()));
  return { add: fillTray(tray, batchSize, write, receive), take: () => receive(takeBatch(tray)), received };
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
    const { add, take, received } = openTray(batchSize, (writer, item) => writer.value(item));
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
  const { add, take, received } = openTray(10, (writer, item) => {
    writer.value(item);
    if (item.breaks) throw new RangeError('Maximum call stack size exceeded');
  });
  add({ first: 1 });
  expect(() => add({ second: 2, breaks: true })).toThrow();
  add({ second: 3, first: 4 });
  take();
  expect(received).toEqual([{ first: 1 }, { second: 3, first: 4 }]);
});
