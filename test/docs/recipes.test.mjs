import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { PRELOAD, PROJECT, runApp } from '../support/app.mjs';

const recipes = fs
  .readFileSync(path.join(PROJECT, 'docs/recipes.md'), 'utf8')
  .split(/^## /m)
  .slice(1)
  .map((section) => {
    const block = (language) => section.split(`\`\`\`${language}\n`)[1].split('```')[0];
    return { title: section.split('\n')[0], app: block('js'), config: block('json'), spans: block('text') };
  });

function draw(spans, parentId, indent = '') {
  return spans
    .filter((span) => span.parentId === parentId)
    .map(({ name, status, attributes, spanId }) => {
      const shown = Object.entries(attributes).filter(([key]) => !key.startsWith('code.'));
      const line = [name + (status === 'error' ? ' ✗' : ''), ...shown.map((entry) => entry.join('='))].join('  ');
      return `${indent}${line}\n${draw(spans, spanId, `${indent}  `)}`;
    })
    .join('');
}

test.concurrent.each(recipes)('the recipe $title gives the spans that it shows', async ({ app, config, spans }) => {
  const run = await runApp({
    files: { 'app.js': app, 'nocode.config.json': config },
    preload: app.includes('NoCodeInstrumentation') ? [] : PRELOAD,
    env: { OTEL_METRICS_EXPORTER: 'none', OTEL_LOGS_EXPORTER: 'none' },
  });
  expect({ spans: draw(run.spans), stderr: run.stderr, exit: run.exit }).toEqual({ spans, stderr: '', exit: 0 });
});
