import path from 'node:path';
import { setStartDirectory } from '../../config/start-directory';
import type { FinishedSpan } from '../../sdk/export/records';
import { toOtlpRequest } from '../../sdk/export/thread/span-encodings';
import { enablePnp } from '../code/enable-pnp';
import { type Arguments, type Command, UsageError } from '../command';
import type { TraceRequest } from '../otlp/types';
import { printError, printStderr } from '../output';
import { readMinDuration } from '../run/command';
import { type Outputs, checkOutputFiles, printSection, withOutputs } from '../run/outputs';
import { AttachError, checkProcess, nodeProcessesBelow } from './check-process';
import { loadRules } from './load-rules';
import { ProcEntry } from './proc';
import { drawReport, functionKey } from './report';
import { type SessionOptions, runSession } from './session';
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

async function record(options: SessionOptions, { recording, colours, save }: Outputs): Promise<number> {
  const { pid, cwd, proc } = options.target;
  const resource = { 'service.name': proc.variable('OTEL_SERVICE_NAME') || path.basename(cwd), 'process.pid': pid };
  const called = new Set<string>();
  const batch: FinishedSpan[] = [];
  const flush = (): void =>
    void (batch.length > 0 && recording.add(toOtlpRequest(batch.splice(0), resource) as TraceRequest));
  function onSpan(span: FinishedSpan): void {
    const { attributes } = span.template;
    called.add(functionKey(attributes['code.file.path'], attributes['code.function.name']));
    if (batch.push(span) === 1) queueMicrotask(flush);
  }

  const session = runSession(options, colours, onSpan);
  await Promise.allSettled([session]);
  const statistics = await recording.finish(false);
  const outcome = await session;
  if (outcome.hasNothingInReach) {
    const below = nodeProcessesBelow(proc);
    const remedy = below.length > 0 ? 'The app may be one of the Node processes below it:' : 'It runs as before.';
    throw new AttachError(`there is nothing to trace in process ${pid}. ${remedy}`, below);
  }
  drawReport(options, outcome, statistics, called, colours).forEach(printSection);
  return (await save()) && outcome.failure === undefined ? 0 : 1;
}

async function attach({ flags, positionals: [pidText = '', ...targetTexts] }: Arguments): Promise<number> {
  const { html, json, config: configPath, limit, ...rest } = flags as Record<string, string | undefined>;
  const pid = readCount(pidText, 'attach needs the id of a process first, such as 4711');
  const targets = targetTexts.map(parseTarget);
  const seconds = readSeconds(rest.for);
  const maxSpans =
    limit === undefined ? DEFAULT_MAX_SPANS : readCount(limit, '--limit needs a number of spans, such as 500');
  const minDurationMs = readMinDuration(rest['min-duration']);
  checkOutputFiles({ html, json });
  if (process.platform !== 'linux')
    throw new AttachError(
      'attach works only on Linux, where /proc tells whether a signal is safe. Use "otel-nocode run".',
    );

  const agentFile = path.join(__dirname, 'attach-agent.js');
  const target = checkProcess(new ProcEntry(pid), agentFile);
  setStartDirectory(target.cwd);
  enablePnp();
  const rules = loadRules(target, { targets, configPath, minDurationMs });
  const problems = problemsOnDisk(rules.config);
  if (isHopeless(rules.config, problems)) {
    for (const { level, message } of problems) if (level === 'error') printError(message);
    return 1;
  }
  return withOutputs({ html, json }, (outputs) =>
    record({ target, agentFile, rules, problems, seconds, maxSpans }, outputs),
  );
}

async function run(args: Arguments): Promise<number> {
  try {
    return await attach(args);
  } catch (error) {
    if (!(error instanceof AttachError)) throw error;
    printError(error.message);
    for (const line of error.details) printStderr(line);
    return 1;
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
