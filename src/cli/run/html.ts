import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { startDirectory } from '../../config/start-directory';
import { RUN_START_MS } from '../otlp/read-spans';
import style from '../page/page.css';
import { type PageData, packPageData } from '../traces/page-data';
import type { TraceSample } from '../traces/sample';

const PATH_KEYS = new Set(['code.file.path', 'codeLocation', 'stack', 'error.stack', 'exception.stacktrace']);

const cspHash = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** JSON that is safe inside a script element, with file paths relative to the project. */
function serializePageData(data: PageData): string {
  const folder = path.join(startDirectory, path.sep);
  const stripProjectFolder = (text: string): string =>
    text.replaceAll(pathToFileURL(folder).href, '').replaceAll(folder, '');
  const isInProject = folder !== path.parse(folder).root;
  return JSON.stringify(data, (key, value: unknown) =>
    isInProject && PATH_KEYS.has(key) && typeof value === 'string' ? stripProjectFolder(value) : value,
  ).replaceAll('<', '\\u003c');
}

/** A self-contained page. Its Content Security Policy allows only its own script and style, and no requests. */
export function renderHtml(sample: TraceSample, warning?: string): string {
  const script = fs.readFileSync(path.join(__dirname, 'page.js'), 'utf8');
  // Browsers normalize CRLF to LF before hashing, and a Git checkout may have CRLF.
  const css = style.replaceAll('\r\n', '\n');
  const policy = `default-src 'none'; script-src ${cspHash(script)}; style-src ${cspHash(css)}; base-uri 'none'; form-action 'none'`;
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
<script type="application/json" id="data">${serializePageData(packPageData(sample.contents(), { startedAt: RUN_START_MS, warning }))}</script>
<script>${script}</script>
</body>
</html>
`;
}
