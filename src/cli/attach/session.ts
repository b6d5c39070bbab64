// One attach, from the way in until the agent has left.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { AgentMessage, FunctionStatus, LeavingCause, PlannedFile } from '../../attach/protocol';
import type { Problem } from '../../config/types';
import { mayNameModule } from '../../match/may-name-module';
import { makeTargets } from '../../match/targets';
import type { FinishedSpan } from '../../sdk/export/records';
import { type Colours, printError, printStderr } from '../output';
import { printSection } from '../run/outputs';
import { listenForAgent } from './agent-link';
import { AttachError, type NodeProcess, commandLineOf } from './check-process';
import { createFunctionList, isInReach } from './function-list';
import { TURN_TIMEOUT_MS, loadAgent } from './load-agent';
import type { Rules } from './load-rules';
import { planFiles } from './plan';
import { unmatchedRules } from './unmatched';

/** For each step that takes the agent a moment, unless the process is very busy or its heap very large. */
const ANSWER_TIMEOUT_MS = 30_000;
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export interface SessionOptions {
  readonly target: NodeProcess;
  readonly agentFile: string;
  readonly rules: Rules;
  readonly problems: readonly Problem[];
  readonly seconds: number;
  readonly maxSpans: number;
}

export interface Outcome {
  /** `lost` is an agent that has gone without a word, and `silent` one that does not answer. */
  cause: LeavingCause | 'lost' | 'silent';
  failure: string | undefined;
  functions: readonly FunctionStatus[];
  hasNothingInReach: boolean;
  droppedSpans: number;
  shortCalls: number;
  readonly rested: Set<string>;
}

function neverTurned({ pid, proc }: NodeProcess): AttachError {
  if (!proc.isAlive()) return new AttachError(`process ${pid} has ended.`);
  return new AttachError(
    `the event loop of process ${pid} has not turned for ${TURN_TIMEOUT_MS / 1000} seconds, so nothing was traced. ` +
      'A CPU profile shows where it is stuck; otherwise attach again later.',
  );
}

export async function runSession(
  options: SessionOptions,
  colours: Colours,
  onSpan: (span: FinishedSpan) => void,
): Promise<Outcome> {
  const { target, rules, seconds, maxSpans } = options;
  const targets = makeTargets(rules.config.definitions, rules.searchDirs);
  const outcome: Outcome = {
    cause: 'lost',
    failure: undefined,
    functions: [],
    hasNothingInReach: false,
    droppedSpans: 0,
    shortCalls: 0,
    rested: new Set(),
  };
  const drawFunctions = createFunctionList(colours);
  /** Spans that come before the list of functions, which is to stand first. */
  const early: FinishedSpan[] = [];
  const ended = new AbortController();
  let files: readonly PlannedFile[] = [];
  let timer: NodeJS.Timeout | undefined;
  let spanCount = 0;
  let isIn = false;
  let isTracing = false;
  let isLeaving = false;

  function after(ms: number, action: () => void): void {
    clearTimeout(timer);
    timer = setTimeout(action, ms);
  }

  function giveUp(): void {
    outcome.cause = 'silent';
    ended.abort();
  }

  function leave(): void {
    if (isLeaving) return;
    isLeaving = true;
    link.send({ type: 'leave' });
    after(ANSWER_TIMEOUT_MS, giveUp);
  }

  function greet(): void {
    isIn = true;
    printStderr(`Attached to ${target.pid} (${commandLineOf(target.proc)}) for ${seconds} s. Ctrl-C leaves sooner.`);
    after(ANSWER_TIMEOUT_MS, giveUp);
  }

  function takeSpan(span: FinishedSpan): void {
    if (isTracing) onSpan(span);
    else early.push(span);
    if (++spanCount === maxSpans) leave();
  }

  function sendPlan(loaded: readonly string[]): void {
    if (isLeaving) return link.send({ type: 'leave' });
    files = planFiles(targets, loaded);
    const { source, searchDirs } = rules;
    const token = link.options.commandToken;
    link.send({ type: 'trace', token, rules: source, searchDirs, files, maxSpans, durationMs: seconds * 1000 });
    after(ANSWER_TIMEOUT_MS, giveUp);
  }

  function showFunctions(functions: readonly FunctionStatus[]): void {
    outcome.functions = functions;
    if (!isTracing)
      for (const message of unmatchedRules(targets, files, functions, options.problems)) printError(message);
    printSection(drawFunctions(functions));
    outcome.hasNothingInReach = !functions.some(isInReach);
    if (outcome.hasNothingInReach) leave();
    else if (!isTracing && !isLeaving) after(seconds * 1000, leave);
    isTracing = true;
    early.splice(0).forEach(onSpan);
  }

  function handle(message: AgentMessage): void {
    if (message.type === 'span') takeSpan(message.span);
    else if (message.type === 'hello') greet();
    else if (message.type === 'files') sendPlan(message.files);
    else if (message.type === 'functions') showFunctions(message.functions);
    else if (message.type === 'rested') outcome.rested.add(message.name);
    else if (message.type === 'failure') outcome.failure ??= message.reason;
    else if (message.type === 'left') Object.assign(outcome, message.totals);
  }

  const link = await listenForAgent(target.pid, handle, (error) => {
    if (!(error && 'code' in error)) outcome.failure ??= error?.message;
    ended.abort();
  });
  // Also while the inspector is open, because dying then would leave it so. The second time, we do not wait.
  const onSignal = (): void => (isLeaving ? giveUp() : leave());
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  try {
    await loadAgent(target, options.agentFile, { ...link.options, listsModules: mayNameModule(targets) }, ended.signal);
    if (!isIn) after(TURN_TIMEOUT_MS, giveUp);
    if (!ended.signal.aborted) await once(ended.signal, 'abort');
    if (!isIn && !isLeaving) throw neverTurned(target);
    if (outcome.failure !== undefined && !isTracing)
      throw new AttachError(`attach failed inside process ${target.pid}, which runs as before: ${outcome.failure}`);
    // A process that a signal ends closes its sockets a moment before it is gone.
    if (outcome.cause === 'lost') await sleep(100);
    early.forEach(onSpan);
    return outcome;
  } finally {
    clearTimeout(timer);
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
    link.close();
  }
}
