// What the command and its agent in the process say to each other: one JSON message a line, on a loopback socket.
import type { Socket } from 'node:net';
import type { FunctionName } from '../analyze/names';
import type { FinishedSpan } from '../sdk/export/records';
import type { RuleSource } from './rules';

/** What the agent gets through the inspector. */
export interface AgentOptions {
  readonly port: number;
  /** Any local user can reach the port, so each side proves itself with a token of its own. */
  readonly agentToken: string;
  readonly commandToken: string;
  /** Only V8's debugger can list ES modules, and starting it costs a pause. */
  readonly listsModules: boolean;
}

/** A function that the source shows, and a rule matches. */
export interface SourceFunction {
  readonly names: readonly FunctionName[];
  readonly line: number | undefined;
  /** Whether it may turn out to be something else, as in `const total = memoize(sum)`. */
  readonly isUncertain: boolean;
  /** Whether the file passes it to `removeListener` or the like, which would not recognize a wrapper. */
  readonly isRemovedAsListener: boolean;
}

export interface PlannedFile {
  /** For a built-in, `node:` and its name. */
  readonly file: string;
  readonly functions: readonly SourceFunction[];
}

export type Obstacle =
  | 'accessor'
  | 'bundled'
  | 'constructor'
  | 'inner'
  | 'instance field'
  | 'listener'
  | 'not called'
  | 'not held'
  | 'private method'
  | 'read-only'
  | 'unnamed';

export interface FunctionStatus {
  readonly name: string;
  /** As the rule names it: for compiled TypeScript, the source. */
  readonly file: string;
  /** The indexes of the rules that match it, among all rules. */
  readonly rules: readonly number[];
  /** One that is `waiting` is traced as soon as the app next runs code of its file. */
  readonly state: 'traced' | 'waiting' | Obstacle;
  /** For one that is traced: the files whose own variables still hold the original. */
  readonly missedIn: readonly string[];
}

export type CommandMessage =
  | {
      readonly type: 'trace';
      readonly token: string;
      readonly rules: RuleSource;
      readonly searchDirs: readonly string[];
      readonly files: readonly PlannedFile[];
      readonly maxSpans: number;
      readonly durationMs: number;
    }
  | { readonly type: 'leave' };

export type AgentMessage =
  | { readonly type: 'hello'; readonly token: string }
  | { readonly type: 'files'; readonly files: readonly string[] }
  | { readonly type: 'functions'; readonly functions: readonly FunctionStatus[] }
  | { readonly type: 'span'; readonly span: FinishedSpan }
  | { readonly type: 'rested'; readonly name: string }
  | { readonly type: 'failure'; readonly reason: string }
  | { readonly type: 'left'; readonly totals: Totals };

export interface Totals {
  readonly cause: LeavingCause;
  readonly droppedSpans: number;
  /** 0 under the preload, which counts them together with its own. */
  readonly shortCalls: number;
}

export type LeavingCause = 'asked' | 'time' | 'limit' | 'exit' | 'failure';

/** For the inspector: an expression that gives a function to load built-ins. An app may have replaced either global. */
export const BUILTIN_LOADER = '(globalThis.process?.getBuiltinModule ?? require)';

const MAX_LINE_LENGTH = 64 * 2 ** 20;

export const toLine = (message: AgentMessage | CommandMessage): string => `${JSON.stringify(message)}\n`;

/** Anything but a message, and a failure of `onMessage`, destroys the socket with that error. */
export function readMessages<Message>(socket: Socket, onMessage: (message: Message) => void): void {
  let unfinished = '';
  socket.setEncoding('utf8').on('data', (text: string) => {
    try {
      const lines = text.split('\n');
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() as string;
      if (unfinished.length > MAX_LINE_LENGTH) throw new Error('a message is too long');
      for (const line of lines) if (!socket.destroyed) onMessage(JSON.parse(line) as Message);
    } catch (error) {
      socket.destroy(error as Error);
    }
  });
}
