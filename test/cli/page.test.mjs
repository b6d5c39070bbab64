import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { runWithSpans, span, times } from './cli.mjs';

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

async function pageFileOf(spans) {
  const { dir } = await runWithSpans(spans, ['--html', 'page.html']);
  return path.join(dir, 'page.html');
}

test('a run too large for a page keeps its failures and its latest traces, and counts the rest', async () => {
  const attributes = { text: 'x'.repeat(10_000) };
  const spans = times(4000, (n) =>
    span(`s${n}`, { trace: n, id: 1, at: n, attributes, error: n === 1 ? 'no' : undefined }),
  );
  const html = fs.readFileSync(await pageFileOf(spans), 'utf8');
  const data = JSON.parse(/id="data">(.*)<\/script>/.exec(html)[1]);
  const names = data.spans.map(({ name }) => name);
  expect(['s1', 's2', 's4000'].filter((name) => names.includes(name))).toEqual(['s1', 's4000']);
  expect(names.length + data.leftOut).toBe(4000);
});

describe.skipIf(!executablePath)('in a browser', () => {
  let browser;
  let shopFile;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath, args: [...QUIET, '--no-first-run'] });
    shopFile = await pageFileOf(SHOP);
  }, 60_000);
  afterAll(() => browser?.close(), 60_000);

  /** Also asserts, when the test ends, that the page asked for nothing and had no error. */
  async function open(file, options) {
    const page = await browser.newPage({ offline: true, ...options });
    const url = pathToFileURL(file).href;
    const troubles = [];
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on('console', (message) => troubles.push(message.text()));
    page.on('request', (request) => request.url() === url || troubles.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(troubles).toEqual([]);
    });
    await page.goto(url);
    return {
      page,
      traces: () => page.locator('#traces .name').allTextContents(),
      rows: () => page.locator('#spans .name').allTextContents(),
      details: () => page.getByLabel('Selected span').innerText(),
      async press(...keys) {
        for (const key of keys) await page.keyboard.press(key);
      },
    };
  }

  test('clicks choose a trace, collapse a span, and show its attributes or its stack', async () => {
    const { page, traces, rows, details } = await open(shopFile);
    expect(await traces()).toEqual(['browse', 'order']);
    await page.getByRole('option', { name: 'order' }).click();
    expect(await rows()).toEqual(['order', 'total', 'tax', 'charge']);
    expect(await details()).toMatch(/charge\s+root cause[^]*at pay\.js:3/);

    const charge = page.getByRole('treeitem', { name: 'charge' });
    const [track, bar] = [await charge.locator('.track').boundingBox(), await charge.locator('.bar').boundingBox()];
    expect((bar.x - track.x) / track.width).toBeCloseTo(0.5, 1);
    expect(bar.width / track.width).toBeCloseTo(0.5, 1);

    await page.getByRole('treeitem', { name: 'order' }).click();
    expect(await details()).toMatch(/10\.0 ms own[^]*user\.id\s+u-42/);
    await page.getByRole('treeitem', { name: 'total' }).locator('.toggle').click();
    expect(await rows()).toEqual(['order', 'total', 'charge']);
  });

  test('the keyboard alone moves, collapses and filters', async () => {
    const { page, traces, rows, details, press } = await open(shopFile);
    await press('ArrowDown', 'Tab', 'Home', 'ArrowDown', 'ArrowLeft');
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

  test('the page is light or dark as the system is', async () => {
    const brightnessIn = async (colorScheme) => {
      const { page } = await open(shopFile, { colorScheme });
      return parseInt((await page.evaluate('getComputedStyle(document.body).backgroundColor')).slice('rgb('.length));
    };
    expect(await brightnessIn('light')).toBeGreaterThan(200);
    expect(await brightnessIn('dark')).toBeLessThan(50);
  });

  test('markup in names, values and stacks stays text', async () => {
    const text = '</script><!--<script><img src=x onerror=console.log(1)>$&';
    const file = await pageFileOf([span(text, { id: 1, error: text, stack: text, attributes: { [text]: text } })]);
    const { page, rows, details } = await open(file);
    expect(await rows()).toEqual([text]);
    expect((await details()).split(text)).toHaveLength(6);
    expect(await page.locator('img').count()).toBe(0);
  });

  test('of 10,000 traces and 10,000 nested spans, the last of each can be reached', async () => {
    const deep = times(10_000, (n) => span(`level ${n}`, { id: n, parent: n - 1 || undefined }));
    const many = times(10_000, (n) => span(`request ${n}`, { trace: n + 1, id: 1, at: n }));
    const { page, rows, details, press } = await open(await pageFileOf([...deep, ...many]));
    await press('Enter', 'End');
    expect(await details()).toMatch(/^level 10000/);
    expect((await rows()).length).toBeLessThan(100);
    await page.getByRole('listbox').evaluate((list) => (list.scrollTop = list.scrollHeight));
    await page.getByRole('option', { name: 'request 10000' }).click();
    expect(await rows()).toEqual(['request 10000']);
  });

  test('a run without spans says so', async () => {
    const { page } = await open(await pageFileOf([]));
    expect(await page.getByText('No spans arrived.').isVisible()).toBe(true);
  });
});
