// Puts wrappers into the variables of a file, and takes them out again. V8 allows that only in a pause in that file,
// so breakpoints wait for the app's next call there.
import type { Debugger } from 'node:inspector';
import { positionsIn } from '../analyze/lines';
import { unlessFails } from '../base/files';
import type { Script, ScriptDebugger } from './debugger';
import type { Inspector, Variables } from './inspector';

const MAX_BREAKPOINTS_PER_FILE = 40;

export interface PauseRequest {
  readonly script: Script;
  /** The variables that are likely to be replaced. A function that uses one is the best place for the pause. */
  readonly hints: readonly string[];
  /** The variables that V8 lets us set, and does not list. */
  readonly hidden: () => Variables;
  /** Called in the pause, before any variable is replaced. */
  readonly onVariables: (variables: Variables) => void;
  readonly onReplaced: (original: object) => void;
  readonly onDone: () => void;
}

/** Gives the value to put in place of `value`, if there is one. */
type Replace = (value: unknown) => object | undefined;

const escaped = (name: string): string => name.replace(/[^\w]/g, '\\$&');

/** Matches `names` as variables, and not as members. */
export const mentionsOf = (names: readonly string[]): RegExp =>
  new RegExp(`(?<![\\w$.])(?:${names.map(escaped).join('|')})(?![\\w$])`, 'g');

/** Offsets at which the app may soon run, best first. V8 moves a breakpoint on to the next place where it can stop. */
function breakOffsets(source: string, hints: readonly string[]): number[] {
  const offsetsOf = (pattern: RegExp, count: number): number[] =>
    Array.from(source.matchAll(pattern), ({ index }) => index).slice(0, count);
  const uses = hints.length > 0 ? offsetsOf(mentionsOf(hints), MAX_BREAKPOINTS_PER_FILE / 4) : [];
  // A pause before the statement lets that very call meet the wrapper.
  const statementOf = (at: number): number =>
    Math.max(...['\n', ';', '{'].map((end) => source.lastIndexOf(end, at))) + 1;
  const bodies = offsetsOf(/(?<=\)\s*\{|=>)/g, MAX_BREAKPOINTS_PER_FILE);
  return [...new Set([...uses.map(statementOf), ...uses, ...bodies])].slice(0, MAX_BREAKPOINTS_PER_FILE);
}

interface Waiting extends PauseRequest {
  /** Where breakpoints are still to be set. */
  readonly locations: Debugger.Location[];
  readonly breakpointIds: string[];
}

export class VariableReplacer {
  /** By the id of their script. */
  readonly waiting = new Map<string, Waiting>();
  /** Whether a variable has changed since optimized code was last discarded. */
  hasChanged = false;
  /** Functions of ours, each written into the scope of a file. Calling one gives a pause there without the app. */
  private readonly pausers: Array<{ readonly pause: () => void } & Pick<PauseRequest, 'hidden'>> = [];

  constructor(
    private readonly inspector: Inspector,
    private readonly scripts: ScriptDebugger,
    private readonly wrapperOf: Replace,
    private readonly onFailure: (error: unknown) => void,
  ) {
    scripts.onPause = (frame) => this.guarded(() => this.install(frame));
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.onFailure(error);
    }
  }

  request(request: PauseRequest): void {
    const { script, hints } = request;
    const source = this.scripts.sourceOf(script);
    const positionOf = positionsIn(source);
    const locations = breakOffsets(source, hints)
      .map(positionOf)
      .map(({ line, column }) => ({ scriptId: script.id, lineNumber: line - 1, columnNumber: column }));
    this.waiting.set(script.id, { ...request, locations, breakpointIds: [] });
  }

  /** Sets one breakpoint, because that may take a walk over the heap. Says whether there was one to set. */
  setNextBreakpoint(): boolean {
    const [next] = [...this.waiting.values()]
      .filter(({ locations }) => locations.length > 0)
      .sort((a, b) => a.breakpointIds.length - b.breakpointIds.length);
    if (!next) return false;
    const params = { location: next.locations.shift() };
    // V8 refuses a place with no code after it.
    const set = unlessFails(() => this.inspector.post<{ breakpointId: string }>('Debugger.setBreakpoint', params));
    if (set) next.breakpointIds.push(set.breakpointId);
    return true;
  }

  private scopesOf(frame: Debugger.CallFrame): Array<{ scopeNumber: number; variables: Variables }> {
    return frame.scopeChain.flatMap(({ type, object }, scopeNumber) =>
      type === 'closure' || type === 'module'
        ? { scopeNumber, variables: this.inspector.valueOf(object) as Variables }
        : [],
    );
  }

  /** Returns the values that it has replaced. */
  private replaceIn(frame: Debugger.CallFrame, replace: Replace, hidden: Variables): object[] {
    const replaced: object[] = [];
    for (const { scopeNumber, variables } of this.scopesOf(frame)) {
      for (const [variableName, value] of Object.entries({ ...variables, ...hidden })) {
        const replacement = replace(value);
        if (!replacement) continue;
        const newValue = { objectId: this.inspector.idOf(replacement) };
        const params = { callFrameId: frame.callFrameId, scopeNumber, variableName, newValue };
        // V8 refuses an import, which follows the variable that it comes from, and a variable that the scope lacks.
        if (unlessFails(() => this.inspector.post('Debugger.setVariableValue', params))) replaced.push(value as object);
      }
    }
    this.hasChanged ||= replaced.length > 0;
    return replaced;
  }

  private install(frame: Debugger.CallFrame): void {
    const waiting = this.waiting.get(frame.location.scriptId);
    if (!waiting) return;
    this.waiting.delete(waiting.script.id);
    for (const breakpointId of waiting.breakpointIds)
      this.inspector.post('Debugger.removeBreakpoint', { breakpointId });

    const params = { callFrameId: frame.callFrameId, expression: '() => { debugger; }' };
    const { result } = this.inspector.post<Debugger.EvaluateOnCallFrameReturnType>(
      'Debugger.evaluateOnCallFrame',
      params,
    );
    const pause = this.inspector.valueOf(result) as () => void;
    const scopes = this.scopesOf(frame).map(({ variables }) => variables);
    waiting.onVariables(Object.assign(Object.create(null), ...scopes) as Variables);
    const replaced = this.replaceIn(frame, this.wrapperOf, waiting.hidden());
    if (replaced.length > 0) this.pausers.push({ pause, hidden: waiting.hidden });
    replaced.forEach(waiting.onReplaced);
    waiting.onDone();
  }

  get hasReplaced(): boolean {
    return this.pausers.length > 0;
  }

  /** The debugger must be on. */
  restore(originalOf: Replace): void {
    for (const { pause, hidden } of this.pausers.splice(0)) {
      this.scripts.onPause = (frame) => this.guarded(() => this.replaceIn(frame, originalOf, hidden()));
      pause();
    }
    this.scripts.onPause = undefined;
  }
}
