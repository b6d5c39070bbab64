import zlib from 'node:zlib';
import { expect, test } from 'vitest';
import { printed, requestOf, runWithSpans, span, startIdleRun, times } from './cli.mjs';

/** The lines of the trees, without their durations and bars. */
const outline = ({ stderr }) =>
  stderr
    .split('\nSummary')[0]
    .split('\n')
    .filter((line) => line.startsWith(' '))
    .map((line) => line.slice(27));

/** Calls, errors, total, own and 95th percentile. */
const summaryOf = ({ stderr }, name) =>
  stderr
    .split('\nSummary')[1]
    .split('\n')
    .map((line) => line.trim().split(/ {2,}/))
    .find((cells) => cells[5] === name)
    .slice(0, 5);

test.concurrent('a trace is a tree with durations, bars, attributes and the root cause', async () => {
  const { stderr } = await runWithSpans([
    span('charge', { id: 4, parent: 3, at: 8, ms: 8, error: 'declined', attributes: { 'error.type': 'CardError' } }),
    span('pay', { id: 3, parent: 1, at: 8, ms: 8, error: 'declined' }),
    span('total', { id: 2, parent: 1, ms: 0.25, attributes: { note: 'two words' } }),
    span('order', { id: 1, ms: 16, attributes: { 'user.id': 7, 'code.function.name': 'order' } }),
  ]);
  expect(stderr).toMatch(/^trace 0{8} {2}\d\d:\d\d:\d\d · made-up · 4 spans {2}✗$/m);
  expect(stderr).toContain(`
  16.0 ms ████████████████ order  user.id=7
   250 µs ▏                ├─ total  note="two words"
  8.00 ms         ████████ └─ pay ✗
  8.00 ms         ████████    └─ charge ✗
                                    ✗ CardError: declined  root cause
`);
});

test.concurrent('a tree shows while the command runs, and a late child says where it belongs', async () => {
  const run = await startIdleRun();
  await run.send([span('listen', { id: 1 })]);
  await printed(run, /█ listen/);
  await run.send([span('request', { id: 2, parent: 1, at: 50 })]);
  await printed(run, /continued, under listen\n.* request/);
  await run.end();
});

test.concurrent('children wait for their parent, also in another process, while other traces show', async () => {
  const run = await startIdleRun();
  await run.send([span('query', { id: 3, parent: 2 }), span('other', { trace: 2, id: 1 })], 'back');
  await printed(run, /█ other/);
  await run.send([span('fetch', { id: 1 }), span('serve', { id: 2, parent: 1, remote: true })], 'front');
  const result = await run.end();
  expect(outline(result)).toEqual(['other', 'fetch', '└─ serve', '   └─ query']);
  expect(result.stderr).toContain('front, back · 3 spans');
});

test.concurrent(
  'a span shows if its parent never arrives, and is subtracted from the own time of a late parent',
  async () => {
    const run = await startIdleRun();
    await run.send([
      span('orphan', { trace: 2, id: 2, parent: 9 }),
      span('serve', { id: 2, parent: 1, ms: 6, remote: true }),
    ]);
    await printed(run, /called from another process\n.* serve/);
    await run.send([span('fetch', { id: 1, ms: 10 })]);
    const result = await run.end();
    expect(result.stderr).toMatch(/its parent span has not arrived\n.* orphan/);
    expect(summaryOf(result, 'fetch')).toEqual(['1', '0', '10.0 ms', '4.00 ms', '10.0 ms']);
  },
);

test.concurrent('spans whose parent ids form a cycle still show', async () => {
  const result = await runWithSpans([span('hen', { id: 1, parent: 2 }), span('egg', { id: 2, parent: 1, at: 1 })]);
  expect(outline(result)).toEqual(['hen', '└─ egg']);
});

test.concurrent('repeated siblings are grouped, with their children, and failed ones stay apart', async () => {
  const result = await runWithSpans([
    span('import', { id: 1, ms: 100 }),
    ...times(50, (n) => span('read', { id: 100 + n, parent: 1, at: n })),
    ...times(50, (n) => span('save', { id: 200 + n, parent: 1, at: n + 0.5, error: n === 30 ? 'full' : undefined })),
    ...times(50, (n) => span('parse', { id: 300 + n, parent: 100 + n, at: n, ms: 0.5 })),
  ]);
  expect(outline(result)).toEqual([
    'import',
    '├─ read  ×50  longest 1.00 ms',
    '│  └─ parse  ×50  longest 500 µs',
    '├─ save  ×49  longest 1.00 ms',
    '└─ save ✗',
    '      ✗ full  root cause',
  ]);
});

test.concurrent('a deep recursion is one line', async () => {
  const result = await runWithSpans(
    times(20_000, (n) => span('walk', { id: n, parent: n - 1 || undefined })).reverse(),
  );
  expect(outline(result)).toEqual(['walk  ×20,000  recursive']);
});

test.concurrent('a tree too deep to draw says what it left out, and still names the root cause', async () => {
  const link = (n) => span(n % 2 ? 'odd' : 'even', { id: n, parent: n - 1 || undefined, error: `at ${n}` });
  const result = await runWithSpans(times(20_000, link).reverse());
  expect(outline(result).slice(25)).toEqual(['… 19,975 more spans not shown', '✗ at 20000  root cause in even']);
});

test.concurrent('a flood of traces stays readable, hides no rare failure, and is fully counted', async () => {
  const flood = times(100_000, (n) =>
    span('tick', { trace: n, id: 1, at: n, error: n === 70_000 ? 'rare' : undefined }),
  );
  const result = await runWithSpans(flood);
  const shown = result.stderr.match(/^trace /gm).length;
  const skipped = [...result.stderr.matchAll(/… ([\d,]+) more traces? not shown/g)].map(
    ([, count]) => +count.replace(',', ''),
  );
  expect(shown).toBeLessThan(100);
  expect(skipped.reduce((sum, count) => sum + count, shown)).toBe(100_000);
  expect(result.stderr).toContain('✗ rare');
  expect(summaryOf(result, 'tick')).toEqual(['100,000', '1', '100 s', '100 s', '1.00 ms']);
});

test.concurrent('the summary has the 95th percentile, and counts overlapping children once in own time', async () => {
  const result = await runWithSpans([
    span('batch', { id: 1000, ms: 150 }),
    ...times(100, (n) => span('job', { id: n, parent: 1000, ms: n, error: n <= 2 ? 'no' : undefined })),
    span('afterwards', { id: 500, parent: 1000, at: 140, ms: 500 }),
  ]);
  expect(summaryOf(result, 'job')).toEqual(['100', '2', '5.05 s', '5.05 s', '95.0 ms']);
  expect(summaryOf(result, 'batch')).toEqual(['1', '0', '150 ms', '40.0 ms', '150 ms']);
});

test.concurrent('the summary of very many names keeps the slow and the failing, and counts the rest', async () => {
  const result = await runWithSpans(
    times(300, (n) => span(`f${n}`, { trace: n, id: 1, ms: n, error: n === 1 ? 'no' : undefined })),
  );
  expect(summaryOf(result, 'f300')[2]).toBe('300 ms');
  expect(summaryOf(result, 'f1')[1]).toBe('1');
  expect(result.stderr).toContain('… 259 more names not shown, with 259 spans, 0 errors');
});

test.concurrent('control characters in any text are escaped', async () => {
  const text = 'a\x1b[2J\r\n\x9b\u202e';
  const run = await startIdleRun();
  const attributes = { [text]: text, 'code.file.path': text };
  await run.send([{ ...span(text, { id: 1, error: text, attributes }), traceId: text }], text);
  const { stderr } = await run.end();
  expect(stderr).toContain('a\\u001b[2J\\r\\n\\u009b\\u202e ✗');
  expect(stderr.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
});

test.concurrent('the receiver takes gzip, discards metrics and logs, and outlives a bad request', async () => {
  const run = await startIdleRun();
  const zipped = zlib.gzipSync(JSON.stringify(requestOf([span('zipped', { id: 1 })])));
  const responses = [
    await run.post('/v1/traces', '{"resourceSpans": 5}'),
    await run.post('/v1/traces', 'no protobuf', { 'content-type': 'application/x-protobuf' }),
    await run.post('/v1/traces', '{}', { 'content-type': 'text/plain' }),
    await run.post('/elsewhere', '{}'),
    await run.post('/v1/metrics', '{}'),
    await run.post('/v1/logs', '{}'),
    await run.post('/v1/traces', zipped, { 'content-encoding': 'gzip' }),
  ];
  const result = await run.end();
  expect(responses.map(({ status }) => status)).toEqual([400, 400, 415, 404, 200, 200, 200]);
  expect(result.stderr).toContain('a batch of traces is left out');
  expect(outline(result)).toEqual(['zipped']);
});
