import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import tty from 'node:tty';
import type { Config } from '../../config/types';
import { coloursFor } from '../colour';
import { printAside } from '../output';
import { drawIdleRules } from '../terminal/idle-rules';
import { drawSummary } from '../terminal/summary';
import { createSample } from '../traces/sample';
import { type Ending, runChild } from './child';
import { environmentFor } from './environment';
import { htmlOf } from './html';
import { createJsonSpool } from './json-spool';
import { save } from './output-file';
import { startRecording } from './recording';

const COLUMNS_OFF_TERMINAL = 120;
const NO_SPANS = 'No spans arrived: no traced function was called. "otel-nocode check" lists what the rules match.';

export interface Run {
  readonly commandLine: readonly string[];
  readonly config: Config;
  readonly configFile: string;
  readonly html: string | undefined;
  readonly json: string | undefined;
}

function printSection(lines: readonly string[]): void {
  if (lines.length > 0) printAside(`\n${lines.join('\n')}`);
}

async function runIn(scratch: string, { commandLine, config, configFile, html, json }: Run): Promise<Ending> {
  const colours = coloursFor(2);
  const columns = (tty.isatty(2) && process.stderr.columns) || COLUMNS_OFF_TERMINAL;
  const matchLog = path.join(scratch, 'matches');
  const spool = json ? createJsonSpool(path.join(scratch, 'spans')) : undefined;
  const sample = html ? createSample() : undefined;
  fs.writeFileSync(matchLog, '');

  const recording = await startRecording({ colours, columns }, spool, sample);
  const ending = await runChild(commandLine, environmentFor({ receiverUrl: recording.url, configFile, matchLog }));
  const statistics = await recording.finish(ending.code > 128);
  if (!ending.started) return ending;

  printSection(statistics.length > 0 ? drawSummary(statistics, colours) : [NO_SPANS]);
  // The command may have emptied the temporary folder.
  if (fs.existsSync(matchLog)) {
    printSection(drawIdleRules(config, new Set(fs.readFileSync(matchLog, 'utf8').split('\n')), colours));
  }
  if (html || json) printAside('');
  const saved = [
    json && spool && (await save(json, () => spool.saveAs(json))),
    html && sample && (await save(html, () => fs.writeFileSync(html, htmlOf(sample)))),
  ];
  return saved.includes(false) ? { ...ending, code: ending.code || 1 } : ending;
}

/** Runs the command under the preload, and reports on its spans. */
export async function runTraced(run: Run): Promise<Ending> {
  const scratch = fs.mkdtempSync(path.join(path.resolve(os.tmpdir()), 'otel-nocode-'));
  try {
    return await runIn(scratch, run);
  } finally {
    fs.rmSync(scratch, { recursive: true, force: true });
  }
}
