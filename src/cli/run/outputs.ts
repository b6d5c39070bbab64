// What `run` and `attach` both do with spans: print them as they come, and save them at the end.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import tty from 'node:tty';
import { UsageError } from '../command';
import { type Colours, coloursFor, printStderr } from '../output';
import { createTraceSample } from '../traces/sample';
import { renderHtml } from './html';
import { assertWritable, createJsonSpool, saveFile } from './output-files';
import { type Recording, startRecording } from './recording';

const DEFAULT_COLUMNS = 120;

export interface OutputFiles {
  readonly html: string | undefined;
  readonly json: string | undefined;
}

export interface Outputs {
  readonly recording: Recording;
  readonly colours: Colours;
  /** It is removed afterwards. */
  readonly tempDir: string;
  /** Writes the files once the recording has finished. Returns whether all could be written. */
  save(pageWarning?: string): Promise<boolean>;
}

export function checkOutputFiles({ html, json }: OutputFiles): void {
  if (html && json && path.resolve(html) === path.resolve(json)) {
    throw new UsageError('--html and --json name the same file.');
  }
  for (const file of [html, json]) if (file) assertWritable(file);
}

export function printSection(lines: readonly string[]): void {
  if (lines.length > 0) printStderr(`\n${lines.join('\n')}`);
}

export async function withOutputs<T>({ html, json }: OutputFiles, work: (outputs: Outputs) => Promise<T>): Promise<T> {
  const tempDir = fs.mkdtempSync(path.join(path.resolve(os.tmpdir()), 'otel-nocode-'));
  try {
    const colours = coloursFor(2);
    const columns = (tty.isatty(2) && process.stderr.columns) || DEFAULT_COLUMNS;
    const spool = json ? createJsonSpool(path.join(tempDir, 'spans')) : undefined;
    const sample = html ? createTraceSample() : undefined;
    const recording = await startRecording({ colours, columns }, spool, sample);
    const save = async (pageWarning?: string): Promise<boolean> => {
      if (html || json) printStderr('');
      const saved = [
        json && spool && (await saveFile(json, () => spool.saveAs(json))),
        html && sample && (await saveFile(html, () => fs.writeFileSync(html, renderHtml(sample, pageWarning)))),
      ];
      return !saved.includes(false);
    };
    return await work({ recording, colours, tempDir, save });
  } finally {
    fs.rmSync(tempDir, { recursive: true, force: true });
  }
}
