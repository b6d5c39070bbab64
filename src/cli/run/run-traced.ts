import fs from 'node:fs';
import path from 'node:path';
import { readText } from '../../base/files';
import type { Config } from '../../config/types';
import { drawReport, pauseWarning } from '../terminal/report';
import { type ExitStatus, runChild } from './child';
import { childEnvironment } from './environment';
import { type OutputFiles, printSection, withOutputs } from './outputs';

export interface RunOptions extends OutputFiles {
  readonly commandLine: readonly string[];
  readonly config: Config;
  readonly configFile: string;
  /** Replaces `minDurationMs` in every rule. */
  readonly minDurationMs: number | undefined;
}

/** Runs the command under the preload, and reports on its spans. */
export function runTraced({
  commandLine,
  config,
  configFile,
  minDurationMs,
  ...files
}: RunOptions): Promise<ExitStatus> {
  return withOutputs(files, async ({ recording, colours, tempDir, save }) => {
    const runLog = path.join(tempDir, 'log');
    fs.writeFileSync(runLog, '');
    const exitStatus = await runChild(
      commandLine,
      childEnvironment({ receiverUrl: recording.url, configFile, runLog, minDurationMs }),
    );
    const statistics = await recording.finish(exitStatus.code > 128);
    if (!exitStatus.started) return exitStatus;

    const result = { statistics, config, log: readText(runLog), minDurationMs };
    drawReport(result, colours).forEach(printSection);
    return (await save(pauseWarning(result))) ? exitStatus : { ...exitStatus, code: exitStatus.code || 1 };
  });
}
