import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { PRELOAD, PROJECT, runApp } from '../support/app.mjs';

const recipes = fs
  .readFileSync(path.join(PROJECT, 'docs/recipes.md'), 'utf8')
  .split(/^## /m)
  .slice(1)
  .map((section) => {
    const block = (language) => section.split(`\`\`\`${language}\n`)[1]?.split('```')[0];
    const [app, config, command, spans, output] = ['js', 'json', 'sh', 'text', 'console'].map(block);
    return { title: section.split('\n')[0], app, config, command, spans, output };
  });

function draw(spans, parentId, indent = '') {
  return spans
    .filter((span) => span.parentId === parentId)
    .map(({ name, status, attributes, spanId, scope }) => {
      const shown = Object.entries(attributes).filter(([key]) => scope === 'otel-nocode' && !key.startsWith('code.'));
      const line = [name + (status === 'error' ? ' ✗' : ''), ...shown.map((entry) => entry.join('='))].join('  ');
      return `${indent}${line}\n${draw(spans, spanId, `${indent}  `)}`;
    })
    .join('');
}

/** Arguments for Node that run `command` in a shell, with the project's tools on its path. */
const inShell = (command) => [
  '-e',
  `process.env.PATH += ':' + process.argv[2]; require('child_process').execSync(process.argv[1], { stdio: 'inherit' })`,
  command,
  path.join(PROJECT, 'node_modules/.bin'),
];

test.concurrent.each(recipes)(
  'the recipe $title gives what it shows',
  async ({ app, config, command, spans, output }) => {
    const run = await runApp({
      files: { 'app.js': app, 'nocode.config.json': config },
      preload: command || app.includes('NoCodeInstrumentation') ? [] : PRELOAD,
      args: command && inShell(command),
      env: { OTEL_METRICS_EXPORTER: 'none', OTEL_LOGS_EXPORTER: 'none' },
    });
    expect({ spans: draw(run.spans), stderr: run.stderr, exit: run.exit }).toEqual({ spans, stderr: '', exit: 0 });
    if (output)
      expect(run.stdout).toBe(output.replace('TRACE', run.spans[0].traceId).replace('SPAN', run.spans[0].spanId));
  },
);
