import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import tty from 'node:tty';
import { readText } from '../../base/files';
import type { Config } from '../../config/types';
import { coloursFor, printStderr } from '../output';
import { drawReport } from '../terminal/report';
import { createTraceSample } from '../traces/sample';
import { type ExitStatus, runChild } from './child';
import { childEnvironment } from './environment';
import { renderHtml } from './html';
import { createJsonSpool, saveFile } from './output-files';
import { startRecording } from './recording';

const DEFAULT_COLUMNS = 120;

export interface RunOptions {
  readonly commandLine: readonly string[];
  readonly config: Config;
  readonly configFile: string;
  /** Replaces `minDurationMs` in every rule. */
  readonly minDurationMs: number | undefined;
  readonly html: string | undefined;
  readonly json: string | undefined;
}

function printSection(lines: readonly string[]): void {
  if (lines.length > 0) printStderr(`\n${lines.join('\n')}`);
}

async function runWithTempDir(
  tempDir: string,
  { commandLine, config, configFile, minDurationMs, html, json }: RunOptions,
): Promise<ExitStatus> {
  const colours = coloursFor(2);
  const columns = (tty.isatty(2) && process.stderr.columns) || DEFAULT_COLUMNS;
  const runLog = path.join(tempDir, 'log');
  const spool = json ? createJsonSpool(path.join(tempDir, 'spans')) : undefined;
  const sample = html ? createTraceSample() : undefined;
  fs.writeFileSync(runLog, '');

  const recording = await startRecording({ colours, columns }, spool, sample);
  const exitStatus = await runChild(
    commandLine,
    childEnvironment({ receiverUrl: recording.url, configFile, runLog, minDurationMs }),
  );
  const statistics = await recording.finish(exitStatus.code > 128);
  if (!exitStatus.started) return exitStatus;

  drawReport({ statistics, config, log: readText(runLog), minDurationMs }, colours).forEach(printSection);
  if (html || json) printStderr('');
  const saved = [
    json && spool && (await saveFile(json, () => spool.saveAs(json))),
    html && sample && (await saveFile(html, () => fs.writeFileSync(html, renderHtml(sample)))),
  ];
  return saved.includes(false) ? { ...exitStatus, code: exitStatus.code || 1 } : exitStatus;
}

/** Runs the command under the preload, and reports on its spans. */
export async function runTraced(options: RunOptions): Promise<ExitStatus> {
  const tempDir = fs.mkdtempSync(path.join(path.resolve(os.tmpdir()), 'otel-nocode-'));
  try {
    return await runWithTempDir(tempDir, options);
  } finally {
    fs.rmSync(tempDir, { recursive: true, force: true });
  }
}
