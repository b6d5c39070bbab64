// The agent: what `otel-nocode attach` loads into the process. It serves one attach, undoes it, and unloads itself.
import { unlessFails } from '../base/files';
import { shortCallTotal } from '../base/run-log';
import { reasonOf } from '../base/warn';
import { activeRules } from '../match/active-rules';
import { makeMatching } from '../match/matching';
import { claimProcess } from '../platform/attach';
import { type Channel, openChannel } from './channel';
import type { AgentOptions, CommandMessage, LeavingCause } from './protocol';
import { compileRules } from './rules';
import { type AgentTelemetry, createTelemetry } from './telemetry';
import { Tracer } from './tracer';

/** How long a command that has stopped, and has not died, can keep the agent beyond its time. */
const OVERTIME_MS = 2000;
const PLAN_TIMEOUT_MS = 60_000;

class Agent {
  private readonly channel: Channel;
  private tracer: Tracer | undefined;
  private telemetry: AgentTelemetry | undefined;
  private work: Promise<void> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;
  private droppedSpans = 0;
  private isAtLimit = false;
  private isLeaving = false;

  constructor(
    private readonly options: AgentOptions,
    private readonly release: () => void,
  ) {
    this.channel = openChannel(
      options.port,
      (message) => this.handle(message),
      () => this.leave('asked'),
    );
    this.channel.send({ type: 'hello', token: options.agentToken });
    this.leaveAfter(PLAN_TIMEOUT_MS);
    this.run(() => this.greet());
  }

  /** Runs one piece of work after the other. No failure reaches the app. */
  private run(work: () => Promise<void>): void {
    this.work = this.work.then(work).catch((error: unknown) => this.fail(error));
  }

  private fail(error: unknown): void {
    this.channel.send({ type: 'failure', reason: reasonOf(error) });
    this.leave('failure');
  }

  private leaveAfter(ms: number): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.leave('time'), ms).unref();
  }

  private async greet(): Promise<void> {
    this.tracer = new Tracer({
      onStatus: (functions) => this.channel.send({ type: 'functions', functions }),
      onRest: (name) => void this.channel.offer({ type: 'rested', name }),
      onFailure: (error) => this.fail(error),
    });
    const files = await this.tracer.loadedFiles(this.options.listsModules);
    this.channel.send({ type: 'files', files });
  }

  private handle(message: CommandMessage): void {
    if (message.type !== 'trace' || message.token !== this.options.commandToken) this.leave('asked');
    else this.run(() => this.trace(message));
  }

  private async trace(plan: Extract<CommandMessage, { type: 'trace' }>): Promise<void> {
    if (this.isLeaving) return;
    const { config, problems } = compileRules(plan.rules);
    if (!config) throw new Error(problems[0]?.message);
    let spansLeft = plan.maxSpans;
    const telemetry = (this.telemetry = createTelemetry(config.redactor, (span) => {
      if (spansLeft <= 0) return;
      if (!this.channel.offer({ type: 'span', span })) this.droppedSpans++;
      else if (--spansLeft === 0) this.reachLimit();
    }));
    const session = { config, telemetry };
    const definitions = config.definitions.map((definition) => ({ ...definition, session }));
    activeRules.matching = makeMatching(definitions, plan.searchDirs);
    this.leaveAfter(plan.durationMs + OVERTIME_MS);
    await this.tracer?.start(plan.files);
  }

  /** Called inside a call of the app's, perhaps on a full stack, so the rest is left to the command's request. */
  private reachLimit(): void {
    this.isAtLimit = true;
    this.tracer?.mute();
  }

  /** May be called in a pause, so it does its work from the event loop. */
  private leave(cause: LeavingCause): void {
    if (this.isLeaving) return;
    this.isLeaving = true;
    clearTimeout(this.timer);
    this.tracer?.mute();
    setTimeout(() => {
      const stopping = (async () => this.tracer?.stop())().catch((error: unknown) => this.fail(error));
      this.run(() => stopping.then(() => this.tracer?.close()));
      this.run(async () => {
        try {
          this.sayGoodbye(this.isAtLimit ? 'limit' : cause);
          this.channel.close();
        } finally {
          this.release();
        }
      });
    }).unref();
  }

  sayGoodbye(cause: LeavingCause): void {
    this.telemetry?.close();
    this.channel.send({
      type: 'left',
      totals: { cause, droppedSpans: this.droppedSpans, shortCalls: shortCallTotal.count },
    });
  }
}

/** Returns `busy` if another agent is in the process. */
export function start(options: AgentOptions): 'started' | 'busy' {
  let agent: Agent | undefined;
  const release = claimProcess(() => unlessFails(() => agent?.sayGoodbye('exit')));
  if (!release) return 'busy';
  try {
    agent = new Agent(options, release);
  } catch (error) {
    release();
    throw error;
  }
  return 'started';
}
