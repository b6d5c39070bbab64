import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { RUN_START_MS } from '../otlp/read-spans';
import style from '../page/waterfall.css';
import type { PageData } from '../traces/page-data';
import type { Sample } from '../traces/sample';

const PATH_KEYS = new Set(['code.file.path', 'stack', 'error.stack', 'exception.stacktrace']);

const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** JSON in which no text can end the script element, and files are named from the project's folder. */
function embed(data: PageData): string {
  const folder = path.join(process.cwd(), path.sep);
  const shortened = (text: string): string => text.replaceAll(pathToFileURL(folder).href, '').replaceAll(folder, '');
  const isInProject = folder !== path.parse(folder).root;
  return JSON.stringify(data, (key, value: unknown) =>
    isInProject && PATH_KEYS.has(key) && typeof value === 'string' ? shortened(value) : value,
  ).replaceAll('<', '\\u003c');
}

/** One page with everything in it. Its policy allows its own script and style, and no request. */
export function htmlOf(sample: Sample): string {
  const script = fs.readFileSync(path.join(__dirname, 'waterfall.js'), 'utf8');
  // A browser hashes the text after it has turned a checkout's CRLF into LF.
  const css = style.replaceAll('\r\n', '\n');
  const policy = `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(css)}; base-uri 'none'; form-action 'none'`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Traces</title>
<style>${css}</style>
</head>
<body>
<noscript>This page needs JavaScript to draw its traces.</noscript>
<script type="application/json" id="data">${embed({ startedAt: RUN_START_MS, ...sample.contents() })}</script>
<script>${script}</script>
</body>
</html>
`;
}
