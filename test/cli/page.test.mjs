import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { printed, runWithSpans, span, startIdleRun, times } from './cli.mjs';

const executablePath = process.env.PATH.split(path.delimiter)
  .map((folder) => path.join(folder, 'chromium'))
  .find((file) => fs.existsSync(file));
if (!executablePath) console.log('The tests of the page in a browser are skipped: there is no chromium on PATH.');

const QUIET = ['gpu', 'quic', 'background-networking', 'component-update', 'sync'].map((name) => `--disable-${name}`);

const SHOP = [
  span('browse', { trace: 1, id: 1, ms: 5 }),
  span('order', { trace: 2, id: 1, at: 10, ms: 40, attributes: { 'user.id': 'u-42' } }),
  span('total', { trace: 2, id: 2, parent: 1, at: 10, ms: 10 }),
  span('tax', { trace: 2, id: 3, parent: 2, at: 12, ms: 2 }),
  span('charge', {
    trace: 2,
    id: 4,
    parent: 1,
    at: 30,
    ms: 20,
    error: 'declined',
    stack: 'Error: declined\n at pay.js:3',
  }),
];

/** A request for a cart, of `ms` in all: 1 ms of its own, and the rest in `Cart.load`, of which 2 ms in a query. */
const cartRequest = (trace, ms, error) => [
  span('GET', {
    ...{ trace, id: 1, at: trace, ms, kind: 'server' },
    attributes: { 'http.request.method': 'GET', 'url.path': `/carts/${trace}`, 'http.response.status_code': 200 },
  }),
  span('Cart.load', {
    ...{ trace, id: 2, parent: 1, at: trace, ms: ms - 1, error },
    attributes: { 'code.function.name': 'Cart.load', 'user.id': `u-${trace}` },
  }),
  span('pg.query', {
    ...{ trace, id: 3, parent: 2, at: trace, ms: 2, kind: 'client' },
    attributes: { 'db.system.name': 'postgresql', 'db.query.text': 'SELECT * FROM carts' },
  }),
];

const SERVER = [
  ...cartRequest(1, 10),
  ...cartRequest(2, 60),
  ...cartRequest(3, 20, 'the pool is empty'),
  span('job', { trace: 4, id: 1, ms: 10 }),
  span('pg.query', { trace: 4, id: 2, parent: 1, ms: 10, attributes: { 'db.system': 'postgresql' } }),
];

const dataOf = (file) => JSON.parse(/id="data">(.*)<\/script>/.exec(fs.readFileSync(file, 'utf8'))[1]);

async function pageFileOf(spans) {
  const { dir } = await runWithSpans(spans, ['--html', 'page.html']);
  return path.join(dir, 'page.html');
}

test('a run too large for a page keeps its failed, slowest and latest traces, and the totals of all', async () => {
  const text = 'x'.repeat(20_000);
  const spans = times(3000, (n) =>
    span('work', {
      trace: n,
      id: 1,
      at: n,
      ms: n === 3 ? 9 : 1,
      attributes: { text },
      error: n === 1 ? 'no' : undefined,
    }),
  );
  const { traceIds, leftOut, statistics, frames } = dataOf(await pageFileOf(spans));
  const kept = traceIds.map((id) => parseInt(id, 16));
  expect([1, 2, 3, 4, 3000].filter((n) => kept.includes(n))).toEqual([1, 3, 3000]);
  expect(kept.length + leftOut).toBe(3000);
  expect([...statistics, ...frames]).toMatchObject(times(2, () => ({ name: 'work', calls: 3000, errors: 1 })));
});

test('the flame graph joins a trace that arrived in parts, and keeps a recursion in one frame', async () => {
  const run = await startIdleRun(['--html', 'page.html']);
  // More than the receiver holds back for a missing parent.
  const attributes = { text: 'x'.repeat(70_000) };
  await run.send(times(1000, (n) => span('step', { id: n + 2, parent: 2, at: n, attributes })));
  await printed(run, /step/);
  await run.send([span('walk', { id: 1, ms: 2000 }), span('walk', { id: 2, parent: 1, ms: 1500 })]);
  const { frames } = dataOf(path.join((await run.end()).dir, 'page.html'));
  expect(frames).toMatchObject([{ name: 'walk', calls: 2, total: 2000, children: [{ name: 'step', calls: 1000 }] }]);
});

describe.skipIf(!executablePath)('in a browser', () => {
  let browser;
  let page;
  let shopFile;
  let serverFile;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath, args: [...QUIET, '--no-first-run'] });
    page = await browser.newPage({ offline: true });
    [shopFile, serverFile] = await Promise.all([SHOP, SERVER].map(pageFileOf));
  }, 60_000);
  afterAll(() => browser?.close(), 60_000);

  /** Also asserts, when the test ends, that the page asked for nothing and had no error. */
  async function open(file, { colorScheme = 'light' } = {}) {
    const url = pathToFileURL(file).href;
    const problems = [];
    await page.removeAllListeners();
    await page.goto('about:blank');
    await page.emulateMedia({ colorScheme });
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => problems.push(message.text()));
    page.on('request', (request) => request.url() === url || problems.push(request.url()));
    onTestFinished(() => expect(problems).toEqual([]));
    await page.goto(url);
    return {
      traces: () => page.locator('#traces .name').allTextContents(),
      rows: () => page.locator('#spans .name').allTextContents(),
      details: () => page.getByLabel('Selected span').innerText(),
      table: async () =>
        (await page.locator('#functions [role=row]').allInnerTexts()).map((row) => row.replace(/\s+/g, ' ')),
      frames: () => page.locator('#flame .name').allTextContents(),
      tab: (name) => page.getByRole('tab', { name }).click(),
      search: (text) => page.getByRole('searchbox').fill(text),
      /** The left edge and the width of a span's bar, in percent of the time axis. */
      async barOf(name) {
        const axis = await page.locator('.axis').boundingBox();
        const bar = await page.getByRole('treeitem', { name }).locator('.bar').boundingBox();
        return [bar.x - axis.x, bar.width].map((pixels) => Math.round((pixels / axis.width) * 100));
      },
      async press(...keys) {
        for (const key of keys) await page.keyboard.press(key);
      },
    };
  }

  test('clicks choose a trace, collapse a span, and show its attributes or its stack', async () => {
    const { rows, details, barOf } = await open(shopFile);
    await page.getByRole('option', { name: 'browse' }).click();
    expect(await rows()).toEqual(['browse']);
    await page.getByRole('option', { name: 'order' }).click();
    expect(await rows()).toEqual(['order', 'total', 'tax', 'charge']);
    expect(await details()).toMatch(/charge\s+root cause[^]*at pay\.js:3/);

    expect(await barOf('charge')).toEqual([50, 50]);

    await page.getByRole('treeitem', { name: 'order' }).click();
    expect(await details()).toMatch(/10\.0 ms own[^]*user\.id\s+u-42/);
    await page.getByRole('treeitem', { name: 'total' }).locator('.toggle').click();
    expect(await rows()).toEqual(['order', 'total', 'charge']);
  });

  test('the keyboard alone moves, collapses and filters', async () => {
    const { traces, rows, details, press } = await open(shopFile);
    await press('ArrowDown', 'ArrowUp', 'Enter', 'Home', 'ArrowDown', 'ArrowLeft');
    expect(await rows()).toEqual(['order', 'total', 'charge']);
    await press('ArrowRight', 'ArrowRight');
    expect(await details()).toMatch(/^tax/);
    await press('ArrowLeft', 'ArrowLeft', 'ArrowLeft', 'Enter');
    expect(await rows()).toEqual(['order']);

    await press('/', 'T', 'a', 'x');
    expect([await traces(), await rows()]).toEqual([['order'], ['order', 'total', 'tax']]);
    await press('Tab', 'Space');
    expect(await page.getByText('No span matches.').isVisible()).toBe(true);
    await press('/', 'Escape');
    expect([await traces(), await rows()]).toEqual([['order'], ['order', 'charge']]);
  });

  test('it opens on the failed trace, or else on the slowest request, and sorts traces either way', async () => {
    const { traces, details, search } = await open(serverFile);
    expect(await details()).toMatch(/^Cart\.load[^]*the pool is empty/);
    expect((await traces()).slice(0, 2)).toEqual(['GET /carts/2', 'GET /carts/3']);
    await page.getByRole('button', { name: 'Earliest' }).click();
    expect(await traces()).toEqual(['job', 'GET /carts/1', 'GET /carts/2', 'GET /carts/3']);
    await search('/carts/2');
    expect(await page.getByRole('status').innerText()).toBe('1 of 4');

    const startUp = [span('main', { trace: 9, id: 1, ms: 900 }), span('connect', { trace: 9, id: 2, parent: 1 })];
    const healthy = await open(await pageFileOf([...startUp, ...cartRequest(1, 10), ...cartRequest(2, 60)]));
    expect(await healthy.details()).toMatch(/^Cart\.load[^]*u-2/);
  });

  test('the filter finds routes, attributes, queries, error messages and trace ids', async () => {
    const { traces, rows, search } = await open(serverFile);
    const found = async (text) => (await search(text), (await traces()).map((name) => name.at(-1)).join());
    expect(await found('/carts')).toBe('2,3,1');
    expect(await rows()).toEqual(['GET', 'Cart.load', 'pg.query']);
    expect(await found('u-1')).toBe('1');
    expect(await found('user.id=U-2')).toBe('2');
    expect(await found('select carts')).toBe('2,3,1');
    expect(await found('pool is')).toBe('3');
    expect(await found('2'.padStart(32, '0'))).toBe('2');
  });

  test('functions, requests and queries differ in colour, and rows show their path or query', async () => {
    await open(serverFile);
    await page.getByRole('option', { name: '/carts/1' }).click();
    const colours = await page
      .locator('#spans .bar')
      .evaluateAll((bars) => bars.map((bar) => globalThis.getComputedStyle(bar).backgroundColor));
    expect(new Set(colours).size).toBe(3);
    const details = await page.locator('#spans .detail').allTextContents();
    expect(details).toEqual(['/carts/1 → 200', 'user.id=u-1', 'SELECT * FROM carts']);
  });

  test('the waterfall has most of the height, and zooms by drag, double click, wheel and keys', async () => {
    const { barOf, press } = await open(shopFile);
    expect((await page.locator('.waterfall').boundingBox()).height).toBeGreaterThan(page.viewportSize().height * 0.6);
    const { x, y, width } = await page.locator('.axis').boundingBox();
    await page.mouse.move(x + 1, y + 40);
    await page.mouse.down();
    await page.mouse.move(x + width / 2, y + 40);
    await page.mouse.up();
    expect(await barOf('tax')).toEqual([10, 10]);
    await press('0');
    expect(await barOf('tax')).toEqual([5, 5]);
    await press('+', '[');
    expect(await barOf('total')).toEqual([0, 25]);
    await page.getByRole('treeitem', { name: 'tax' }).dblclick();
    expect(await barOf('tax')).toEqual([5, 91]);
    await page.getByRole('button', { name: 'Reset' }).click();
    await page.mouse.move(x + 1, y + 40);
    await page.keyboard.down('Control');
    await page.mouse.wheel(0, -50);
    await page.keyboard.up('Control');
    await expect.poll(() => barOf('total')).toEqual([0, 41]);
  });

  test('the table adds up each function, sorts, follows the filter, and leads to examples', async () => {
    const { tab, table, search, details } = await open(serverFile);
    await tab('Functions');
    expect(await table()).toEqual([
      'Cart.load 3 1 87.0 ms 81.0 ms 59.0 ms 81.0%',
      'pg.query 4 0 16.0 ms 16.0 ms 10.0 ms 16.0%',
      'GET 3 0 90.0 ms 3.00 ms 60.0 ms 3.0%',
      'job 1 0 10.0 ms 0 µs 10.0 ms 0.0%',
    ]);
    await page.getByRole('button', { name: 'Calls' }).click();
    expect((await table())[0]).toMatch(/^pg\.query/);
    await page.getByRole('button', { name: 'Calls' }).click();
    expect((await table())[0]).toMatch(/^job/);

    await search('/carts');
    expect(await table()).toContainEqual(expect.stringMatching(/^pg\.query 3 0 6\.00 ms/));
    await page.getByRole('row', { name: 'Cart.load' }).click();
    await page.locator('.example').first().click();
    expect(await details()).toMatch(/^Cart\.load\s+59\.0 ms/);
    await page.goBack();
    await expect.poll(() => page.getByRole('grid').isVisible()).toBe(true);
  });

  test('the flame graph merges traces, zooms to a frame, and leads to calls on that path', async () => {
    const { tab, frames, details, press } = await open(serverFile);
    await tab('Flame graph');
    expect(await frames()).toEqual(['All traces', 'GET', 'Cart.load', 'pg.query', 'job', 'pg.query']);
    const frame = (name) => page.locator('#flame').getByRole('treeitem', { name });
    const widthOf = async (name) => (await frame(name).boundingBox()).width / (await frame('All').boundingBox()).width;
    expect(await widthOf('Cart.load')).toBeCloseTo(0.87);
    await frame('Cart.load').click();
    expect(await frames()).toEqual(['All traces', 'GET', 'Cart.load', 'pg.query']);
    expect(await widthOf('Cart.load')).toBeCloseTo(1);
    await press('ArrowDown', 'Enter');
    expect(await details()).toMatch(/^pg\.query\s+2\.00 ms/);
  });

  test('a page holds 60,000 spans, and draws only those in view', async () => {
    const file = await pageFileOf(times(20_000, (n) => cartRequest(n, n === 777 ? 500 : 10)).flat());
    const { traces, tab, table, search } = await open(file);
    expect((await traces())[0]).toBe('GET /carts/777');
    await search('/carts/1999');
    expect(await page.getByRole('status').innerText()).toBe('11 of 20,000');
    await search('');
    await tab('Functions');
    expect((await table())[0]).toMatch(/^Cart\.load 20,000 /);
    expect(await page.locator('*').count()).toBeLessThan(1000);
  });

  test('the page is light or dark as the system is', async () => {
    const brightnessIn = async (colorScheme) => {
      await open(shopFile, { colorScheme });
      return parseInt((await page.evaluate('getComputedStyle(document.body).backgroundColor')).slice('rgb('.length));
    };
    expect(await brightnessIn('light')).toBeGreaterThan(200);
    expect(await brightnessIn('dark')).toBeLessThan(50);
  });

  test('markup in names, values and stacks stays text', async () => {
    const text = '</script><!--<script><img src=x onerror=console.log(1)>$&';
    const file = await pageFileOf([span(text, { id: 1, error: text, stack: text, attributes: { [text]: text } })]);
    const { rows, details, tab, table, frames } = await open(file);
    expect(await rows()).toEqual([text]);
    expect((await details()).split(text)).toHaveLength(6);
    await tab('Functions');
    expect((await table())[0]).toContain(text);
    await tab('Flame graph');
    expect(await frames()).toEqual(['All traces', text]);
    expect(await page.locator('img').count()).toBe(0);
  });

  test('of 10,000 traces and 10,000 nested spans, the last of each can be reached', async () => {
    const deep = times(10_000, (n) => span(`level ${n}`, { id: n, parent: n - 1 || undefined }));
    const many = times(10_000, (n) => span(`request ${n}`, { trace: n + 1, id: 1, at: n }));
    const { rows, details, press } = await open(await pageFileOf([...deep, ...many]));
    await press('Enter', 'End');
    expect(await details()).toMatch(/^level 10000/);
    expect((await rows()).length).toBeLessThan(100);
    await page.getByRole('button', { name: 'Earliest' }).click();
    await page.getByRole('listbox').evaluate((list) => (list.scrollTop = list.scrollHeight));
    await page.getByRole('option', { name: 'request 10000' }).click();
    expect(await rows()).toEqual(['request 10000']);
  });

  test('a run without spans says so', async () => {
    await open(await pageFileOf([]));
    expect(await page.getByText('No spans arrived.').isVisible()).toBe(true);
  });
});
