import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { family } from '../apps.mjs';
import { FORMATS, namesFrom, runWith } from './apps.mjs';
import {
  hasMariaDb,
  hasMongoDb,
  hasPostgres,
  hasRedis,
  startMariaDb,
  startMongoDb,
  startPostgres,
  startRedis,
} from './servers.mjs';

const query = (spans, start) => spans.find(({ attributes }) => attributes['db.query.text']?.startsWith(start));
const underWork = (spans) => family(spans.filter(({ parent }) => parent === 'work'));

describe.skipIf(!hasPostgres).concurrent('against PostgreSQL', () => {
  let server;
  beforeAll(async () => void (server = await startPostgres()), 120_000);
  afterAll(() => server?.stop());

  const querying = (libraries, name) =>
    runWith(
      libraries,
      name,
      { '{ Pool }': 'pg' },
      `const pool = new Pool({ connectionString: '${server.url}' });
      console.log((await work(() => pool.query('SELECT $1::int + 1 AS sum', [41]))).rows[0].sum);
      await pool.query('DELETE FROM nowhere').catch(({ code }) => console.log(code));
      await pool.end();`,
    );

  test.each(FORMATS)('auto traces the queries of pg in %s', async (name) => {
    const { stdout, spans } = await querying(['auto'], name);
    expect(stdout).toBe('42\n42P01\n');
    expect(namesFrom(spans, 'pg').filter((span) => span.startsWith('pg.query'))).toHaveLength(2);
    expect(query(spans, 'SELECT')).toMatchObject({ kind: 'client', parent: 'work', status: 'unset' });
    expect(query(spans, 'DELETE')).toMatchObject({ status: 'error', message: expect.stringContaining('"nowhere"') });
  });

  test('the options of an entry override auto', async () => {
    const { spans } = await querying(['auto', { name: 'pg', options: { requireParentSpan: true } }], 'app.js');
    expect([query(spans, 'SELECT')?.parent, query(spans, 'DELETE')]).toEqual(['work', undefined]);
  });

  test('an entry that is not enabled stays out of auto', async () => {
    const { names } = await querying(['auto', { name: 'pg', options: { enabled: false } }], 'app.js');
    expect(names).toEqual(['work']);
  });
});

describe.skipIf(!hasRedis).concurrent.each(FORMATS)('against Redis, in %s', (name) => {
  let server;
  beforeAll(async () => void (server = await startRedis()), 120_000);
  afterAll(() => server?.stop());

  const visit = (key) =>
    `console.log(await work(async () => (await redis.set('${key}', 'here'), redis.get('${key}'))));`;

  test('"ioredis" traces commands, without their values', async () => {
    const body = `const redis = new Redis(${server.port}, '127.0.0.1', { lazyConnect: true });
      await redis.connect(); ${visit('a')} redis.disconnect();`;
    const { stdout, spans, span } = await runWith(['ioredis'], name, { Redis: 'ioredis' }, body);
    expect([stdout, underWork(spans)]).toEqual(['here\n', ['get < work', 'set < work']]);
    expect(span('set')).toMatchObject({ kind: 'client', attributes: { 'db.query.text': 'set a [1 other arguments]' } });
  });

  test('"redis" traces commands', async () => {
    const body = `const redis = createClient({ url: 'redis://127.0.0.1:${server.port}' });
      await redis.connect(); ${visit('b')} await redis.close();`;
    const { stdout, spans } = await runWith(['redis'], name, { '{ createClient }': 'redis' }, body);
    expect([stdout, underWork(spans)]).toEqual(['here\n', ['redis-GET < work', 'redis-SET < work']]);
  });
});

describe.skipIf(!hasMariaDb).concurrent('against MariaDB', () => {
  let server;
  beforeAll(async () => void (server = await startMariaDb()), 120_000);
  afterAll(() => server?.stop());

  const ENTRIES = {
    mysql2: (url) => `mysql.createPool('${url}').promise()`,
    'mysql2/promise': (url) => `mysql.createPool('${url}')`,
  };

  describe.each(FORMATS)('in %s', (name) => {
    test.each(Object.keys(ENTRIES))('auto traces the queries of %s, without their values', async (entry) => {
      const body = `const pool = ${ENTRIES[entry](server.url)};
        console.log((await work(() => pool.execute('SELECT ? + 1 AS sum', [41])))[0][0].sum);
        await pool.query('DELETE FROM shop.nowhere').catch(({ code }) => console.log(code));
        await pool.end();`;
      const { stdout, spans } = await runWith(['auto'], name, { mysql: entry }, body);
      expect(stdout).toBe('42\nER_NO_SUCH_TABLE\n');
      expect(namesFrom(spans, 'mysql2')).toEqual(['DELETE', 'SELECT']);
      expect(query(spans, 'SELECT ? + 1')).toMatchObject({ kind: 'client', parent: 'work', status: 'unset' });
      expect(query(spans, 'DELETE')).toMatchObject({ status: 'error', message: expect.stringContaining('nowhere') });
    });
  });
});

describe.skipIf(!hasMongoDb).concurrent('against MongoDB', () => {
  let server;
  beforeAll(async () => void (server = await startMongoDb()), 120_000);
  afterAll(() => server?.stop());

  test.each(FORMATS)('auto traces commands, without their values, in %s', async (name) => {
    const body = `const client = await MongoClient.connect('${server.url}');
      const orders = client.db('shop-' + process.pid).collection('orders');
      await work(async () => {
        await orders.insertOne({ _id: 7, buyer: 'hidden' });
        console.log((await orders.findOne({ buyer: 'hidden' }))._id);
      });
      await work(() => orders.findOne({ $nothing: 1 })).catch(({ codeName }) => console.log(codeName));
      await client.close();`;
    const { stdout, spans } = await runWith(['auto'], name, { '{ MongoClient }': 'mongodb' }, body);
    expect(stdout).toBe('7\nBadValue\n');
    expect(underWork(spans)).toEqual(['find orders < work', 'find orders < work', 'insert orders < work']);
    expect(family(spans.filter(({ status }) => status === 'error'))).toEqual(['find orders < work', 'work']);
    expect(JSON.stringify(spans.map(({ attributes }) => attributes))).not.toContain('hidden');
  });
});
