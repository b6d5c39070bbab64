import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import tty from 'node:tty';
import { setStartDirectory } from '../../config/start-directory';
import type { FinishedSpan } from '../../sdk/export/records';
import { toOtlpRequest } from '../../sdk/export/thread/span-encodings';
import { type Arguments, type Command, UsageError } from '../command';
import { pluralize } from '../format';
import type { TraceRequest } from '../otlp/types';
import { coloursFor, printError, printStderr } from '../output';
import { readMinDuration } from '../run/command';
import { renderHtml } from '../run/html';
import { assertWritable, createJsonSpool, saveFile } from '../run/output-files';
import { startRecording } from '../run/recording';
import { drawRested, drawSummary } from '../terminal/summary';
import { createTraceSample } from '../traces/sample';
import { AttachError, checkProcess, nodeProcessesBelow } from './check-process';
import { drawUncalled, isInReach } from './function-list';
import { loadRules } from './load-rules';
import { ProcEntry } from './proc';
import { type Outcome, runSession } from './session';
import { parseTarget } from './targets';
import { isHopeless, problemsOnDisk } from './unmatched';

const DEFAULT_SECONDS = 60;
const DEFAULT_MAX_SPANS = 10_000;
/** A timer cannot wait much longer. */
const MAX_SECONDS = 2_000_000;

function readSeconds(text: string | undefined): number {
  const seconds = text === undefined ? DEFAULT_SECONDS : /^\d*\.?\d+s?$/.test(text) ? parseFloat(text) : NaN;
  if (seconds > 0 && seconds <= MAX_SECONDS) return seconds;
  throw new UsageError(`--for needs a number of seconds up to ${MAX_SECONDS}, such as 30, and not "${text}".`);
}

function readCount(text: string, what: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new UsageError(`${what}, and not "${text}".`);
}

function printSection(lines: readonly string[]): void {
  if (lines.length > 0) printStderr(`\n${lines.join('\n')}`);
}

function describeEnd({ cause, failure }: Outcome, proc: ProcEntry, maxSpans: number): string {
  const { pid } = proc;
  if (cause === 'exit' || !proc.isAlive()) return `Process ${pid} has ended.`;
  if (cause === 'silent')
    return `Process ${pid} has not answered. It undoes the attach when its event loop next turns.`;
  if (failure !== undefined) return `Left process ${pid} after a failure: ${failure}`;
  if (cause === 'lost') return `The connection to process ${pid} is lost. It undoes the attach by itself.`;
  return `Left process ${pid}${cause === 'limit' ? ` at the limit of ${pluralize(maxSpans, 'span')}, which --limit raises` : ''}.`;
}

async function attach(
  { flags, positionals: [pidText = '', ...targetTexts] }: Arguments,
  tempDir: string,
): Promise<number> {
  const { html, json, config: configPath, limit, ...rest } = flags as Record<string, string | undefined>;
  const pid = readCount(pidText, 'attach needs the id of a process first, such as 4711');
  const targets = targetTexts.map(parseTarget);
  const seconds = readSeconds(rest.for);
  const maxSpans =
    limit === undefined ? DEFAULT_MAX_SPANS : readCount(limit, '--limit needs a number of spans, such as 500');
  const minDurationMs = readMinDuration(rest['min-duration']);
  if (html && json && path.resolve(html) === path.resolve(json))
    throw new UsageError('--html and --json name the same file.');
  for (const file of [html, json]) if (file) assertWritable(file);
  if (process.platform !== 'linux')
    throw new AttachError(
      'attach works only on Linux, where /proc tells whether a signal is safe. Use "otel-nocode run".',
    );

  const agentFile = path.join(__dirname, 'attach-agent.js');
  const target = checkProcess(new ProcEntry(pid), agentFile);
  setStartDirectory(target.cwd);
  const rules = loadRules(target, { targets, configPath, minDurationMs });
  const problems = problemsOnDisk(rules.config);
  if (isHopeless(rules.config, problems)) {
    for (const { level, message } of problems) if (level === 'error') printError(message);
    return 1;
  }

  const colours = coloursFor(2);
  const columns = (tty.isatty(2) && process.stderr.columns) || 120;
  const spool = json ? createJsonSpool(path.join(tempDir, 'spans')) : undefined;
  const sample = html ? createTraceSample() : undefined;
  const recording = await startRecording({ colours, columns }, spool, sample);
  const resource = { 'service.name': path.basename(target.cwd), 'process.pid': pid };
  const called = new Set<string>();
  const onSpan = (span: FinishedSpan): void => {
    const { attributes } = span.template;
    called.add(`${attributes['code.file.path']} ${attributes['code.function.name']}`);
    recording.add(toOtlpRequest([span], resource) as TraceRequest);
  };
  let statistics;
  let outcome;
  try {
    outcome = await runSession({ target, agentFile, rules, problems, seconds, maxSpans, colours, onSpan });
  } finally {
    statistics = await recording.finish(false);
  }
  if (called.size === 0 && outcome.cause === 'asked' && !outcome.functions.some(isInReach)) {
    const below = nodeProcessesBelow(target.proc);
    const remedy = below.length > 0 ? 'The app may be one of the Node processes below it:' : 'It runs as before.';
    throw new AttachError(`there is nothing to trace in process ${pid}. ${remedy}`, below);
  }

  printSection([describeEnd(outcome, target.proc, maxSpans)]);
  printSection(statistics.length > 0 ? drawSummary(statistics, colours) : ['No spans arrived.']);
  printSection(drawRested([...outcome.rested], colours));
  if (json || html) printStderr('');
  const saved = [
    json && spool && (await saveFile(json, () => spool.saveAs(json))),
    html && sample && (await saveFile(html, () => fs.writeFileSync(html, renderHtml(sample)))),
  ];
  void drawUncalled;
  return saved.includes(false) || outcome.failure !== undefined ? 1 : 0;
}

async function run(args: Arguments): Promise<number> {
  const tempDir = fs.mkdtempSync(path.join(path.resolve(os.tmpdir()), 'otel-nocode-'));
  try {
    return await attach(args, tempDir);
  } catch (error) {
    if (!(error instanceof AttachError)) throw error;
    printError(error.message);
    error.details.forEach(printStderr);
    return 1;
  } finally {
    fs.rmSync(tempDir, { recursive: true, force: true });
  }
}

export const attachCommand: Command = {
  name: 'attach',
  summary: 'Trace a Node process that is already running, show its traces here, and leave',
  usage: '<pid> [FILE:NAME | PACKAGE:NAME]… [flags]',
  examples: [
    { args: "4711 'src/cart.js:Cart.*'", does: 'Look into a running process for a minute' },
    { args: "4711 'src/**/*.js:*' pg:Client.query --min-duration 50", does: 'Find what is slow in it' },
    { args: '4711 --config rules.json --html traces.html', does: 'Record arguments too, and keep a waterfall' },
  ],
  flags: {
    config: {
      value: 'file',
      summary: "Take rules from this file; with no target, the default is the preload's config",
    },
    for: { value: 'number', summary: `Leave after this many seconds (default ${DEFAULT_SECONDS}); Ctrl-C does too` },
    limit: { value: 'number', summary: `Leave after this many spans (default ${DEFAULT_MAX_SPANS})` },
    'min-duration': { value: 'number', summary: 'Give every rule this minDurationMs: shorter calls make no span' },
    html: { value: 'file', summary: 'Write a waterfall page that needs no network' },
    json: { value: 'file', summary: 'Write all spans as OTLP JSON' },
  },
  positionals: { name: 'the id of a process', min: 1, max: Infinity },
  run,
};
