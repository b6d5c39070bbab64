// The functions that one attach traces: their wrappers and probes, what has become of each, and the way back.
import path from 'node:path';
import { plainName } from '../analyze/names';
import { type KnownName, type Match, matchesOf } from '../bind/bound-function';
import { hasInstanceMethods, isClass, isPassedOnGlobal, isPlainFunction, isPlatformFunction } from '../bind/kinds';
import type { ProbedFunction } from '../bind/probes';
import { selectionsFor } from '../match/active-rules';
import type { AnyFunction } from '../trace/call';
import type { RuleMatch } from '../trace/plan';
import type { TracedFunction, TracedFunctionOptions } from '../trace/traced-function';
import { kindOf } from '../trace/wrap';
import { type FileRoots, type Found, liveFunctions, obstacleFor, obstacleIn, resolveName } from './find-functions';
import { ownValue, swapProperty } from './properties';
import type { FunctionStatus, PlannedFile, SourceFunction } from './protocol';
import { sharedProbe } from './shared-probe';
import { tracing } from './tracing';

type Name = KnownName & { readonly receivers?: WeakSet<object> | undefined };

/** A function that a rule matches. */
export interface Entry {
  readonly names: Name[];
  state: FunctionStatus['state'];
  readonly missedIn: Set<string>;
}

export interface Wrapped extends Entry {
  readonly original: AnyFunction;
  readonly wrapper: AnyFunction;
  readonly traced: TracedFunction;
  /** Whether it has to be replaced in the file that declares it, which a package's CommonJS export does not. */
  needsVariable: boolean;
}

const keyOf = (name: KnownName): string => `${name.via} ${plainName(name)}`;

const isNamed = ({ names }: Entry): boolean => matchesOf(names).some(({ selection }) => !selection.pattern.isWildcard);

/** As under the preload, a wildcard leaves alone what is no plain function of the module's own. */
function mayTake({ selection }: Match, fn: AnyFunction, file: string): boolean {
  if (!selection.pattern.isWildcard) return true;
  if (hasInstanceMethods(fn) || isPlatformFunction(fn) || (path.isAbsolute(file) && isPassedOnGlobal(fn))) return false;
  return !selection.own || isPlainFunction(fn);
}

export class TracedFunctions {
  readonly wrapped = new Set<Wrapped>();
  /** By the original, and by the wrapper. */
  private readonly byValue = new Map<unknown, Wrapped>();
  private readonly probed: Entry[] = [];
  private readonly unreached = new Map<SourceFunction, Entry>();
  /** The names that need no further search. */
  private readonly settled = new Set<string>();
  private readonly undoSteps: Array<() => void> = [];
  private readonly all: TracedFunction[] = [];
  private isOn = true;

  constructor(private readonly onRest: (name: string) => void) {}

  private createTraced(
    names: readonly Name[],
    line: number | undefined,
    options: Pick<TracedFunctionOptions, 'kind' | 'setProbe'>,
  ): TracedFunction {
    const named = selectionsFor((names[0] as Name).via)[0]?.named ?? '';
    const matches = (): RuleMatch[] =>
      (this.isOn ? matchesOf(names) : []).map(({ selection, name, shownAs }) => ({
        rule: selection.rule,
        session: selection.definition.session,
        name: shownAs,
        receivers: name.receivers,
      }));
    const location = { file: path.isAbsolute(named) ? named : undefined, line, module: named };
    const traced = new tracing.TracedFunction({
      ...options,
      location,
      matches,
      onRest: ({ name }) => this.onRest(name),
    });
    this.all.push(traced);
    return traced;
  }

  /** Uses the probes that the preload has put into `files`. */
  useProbes(files: ReadonlySet<string>): void {
    for (const probed of tracing.probedFunctions()) {
      const names = probed.names.filter(({ via }) => files.has(via));
      if (probed.point.getter !== 'passes on' && isWanted(names)) this.useProbe(probed, names);
    }
  }

  private useProbe({ point, setFilter }: ProbedFunction, names: Name[]): void {
    const setProbe = (ours: TracedFunction | null): void =>
      setFilter(ours ? (own) => (own ? sharedProbe(own, ours) : ours) : undefined);
    this.createTraced(names, point.line, { kind: point.kind, setProbe }).invalidate();
    this.probed.push({ names, state: 'traced', missedIn: new Set() });
    for (const name of names) this.settled.add(keyOf(name));
  }

  /** Wraps what can be found of a file's functions. Call it again once the file's variables are known. */
  search({ file, functions }: PlannedFile, roots: FileRoots): void {
    for (const source of functions) this.searchFor(source, file, roots);
    for (const found of [...liveFunctions(file, roots)]) {
      const fn = this.unwrapped(found.value);
      const name = nameOf(found, file);
      if (this.settled.has(keyOf(name)) || isClass(fn) || !isWanted([name])) continue;
      // Node goes on making instances of the original of a class that it has written as a function.
      if (!path.isAbsolute(file) && hasInstanceMethods(fn)) continue;
      if (matchesOf([name]).some((match) => mayTake(match, fn, file))) this.wrap(found, [name], undefined, roots);
    }
  }

  private searchFor(source: SourceFunction, file: string, roots: FileRoots): void {
    const names = source.names.map((name) => ({ ...name, via: file }));
    if (!isWanted(names) || (!this.unreached.has(source) && names.some((name) => this.settled.has(keyOf(name)))))
      return;
    this.unreached.delete(source);
    const certain = source.isRemovedAsListener ? 'listener' : obstacleIn(names[0] as Name);
    const found = certain ? [] : names.flatMap((name) => resolveName(roots, name) ?? []);
    const isTaken = (fn: AnyFunction): boolean =>
      !isClass(fn) && (!source.isUncertain || matchesOf(names).some((match) => mayTake(match, fn, file)));
    const functions = found.filter(({ value }) => typeof value === 'function' && isTaken(this.unwrapped(value)));
    for (const name of names) this.settled.add(keyOf(name));
    // `exports.work = memoize(work)` gives two functions one name, and a call must not make two spans.
    const chosen = functions.filter(({ value }) => value === functions[0]?.value);
    for (const each of chosen) this.wrap(each, names, source.line, roots);
    if (chosen.length > 0 || (source.isUncertain && (found.length > 0 || roots.variables))) return;
    const obstacle = certain ?? obstacleFor(roots, source);
    const state = obstacle === 'not held' && !roots.variables ? 'waiting' : obstacle;
    this.unreached.set(source, { names, state, missedIn: new Set() });
  }

  private wrap({ owner, key, value }: Found, names: readonly Name[], line: number | undefined, roots: FileRoots): void {
    const entry = this.byValue.get(value) ?? this.createWrapper(value as AnyFunction, [...names], line);
    entry.names.push(...names.filter((name) => !entry.names.some((known) => keyOf(known) === keyOf(name))));
    entry.traced.invalidate();
    const isVariable = owner === roots.variables;
    const isReplaced = value === entry.wrapper || (!isVariable && this.replaceProperty(owner, key));
    const isOwn = matchesOf(names).some(({ selection }) => selection.own);
    entry.needsVariable ||= !isReplaced || (isOwn && names.some(({ segments }) => segments.length === 1));
  }

  private createWrapper(original: AnyFunction, names: Name[], line: number | undefined): Wrapped {
    const traced = this.createTraced(names, line, { kind: kindOf(original) });
    tracing.patchToString();
    const wrapper = tracing.wrap(original, traced);
    const prototype = ownValue(original, 'prototype');
    // `wrap` has made the wrapper the `constructor` of the prototype.
    if (prototype) this.undoSteps.push(() => swapProperty(prototype, 'constructor', wrapper, original));
    const entry = {
      names,
      original,
      wrapper,
      traced,
      state: 'read-only' as const,
      missedIn: new Set<string>(),
      needsVariable: false,
    };
    this.wrapped.add(entry);
    this.byValue.set(original, entry).set(wrapper, entry);
    return entry;
  }

  /** If the property holds a function that has a wrapper, puts that in its place. */
  replaceProperty(owner: object, key: string): boolean {
    const entry = this.entryOf(ownValue(owner, key));
    if (!entry || !swapProperty(owner, key, entry.original, entry.wrapper)) return false;
    this.undoSteps.push(() => swapProperty(owner, key, entry.wrapper, entry.original));
    entry.state = 'traced';
    return true;
  }

  entryOf(original: unknown): Wrapped | undefined {
    const entry = typeof original === 'function' ? this.byValue.get(original) : undefined;
    return entry?.original === original ? entry : undefined;
  }

  originalOf(wrapper: unknown): object | undefined {
    const entry = this.byValue.get(wrapper);
    return entry?.wrapper === wrapper ? entry?.original : undefined;
  }

  unwrapped(fn: unknown): AnyFunction {
    return (this.originalOf(fn) ?? fn) as AnyFunction;
  }

  /** Whether the user would miss something that they have asked for by name, or would see nothing at all. */
  lacksEssentials(): boolean {
    const entries = [...this.probed, ...this.wrapped, ...this.unreached.values()];
    return (
      entries.every(({ state }) => state !== 'traced') ||
      entries.some((entry) => entry.state === 'waiting' && isNamed(entry))
    );
  }

  /** For the functions that no pause is going to bring within reach. */
  stopWaiting(): void {
    for (const entry of this.wrapped) if (entry.state === 'waiting') entry.state = 'read-only';
    for (const entry of this.unreached.values()) if (entry.state === 'waiting') entry.state = 'bundled';
  }

  /** The functions of `file` that cannot be found without its variables. */
  waitingIn(file: string): Entry[] {
    return [...this.unreached.values()].filter(({ state, names }) => state === 'waiting' && names[0]?.via === file);
  }

  statuses(): FunctionStatus[] {
    // What may be no function at all, such as `createServer(handle)`, is listed only if a rule names it.
    const certain = [...this.unreached].filter(([{ isUncertain }, entry]) => !isUncertain || isNamed(entry));
    return [...this.probed, ...this.wrapped, ...certain.map(([, entry]) => entry)].flatMap(
      ({ names, state, missedIn }) => {
        const matches = matchesOf(names);
        const [first] = matches;
        const rules = matches.map(({ selection }) => selection.order);
        return first ? { name: first.shownAs, file: first.selection.named, rules, state, missedIn: [...missedIn] } : [];
      },
    );
  }

  /** Gives the probes back. Each wrapper only passes calls on from now, also one that the app has kept. */
  mute(): void {
    this.isOn = false;
    for (const traced of this.all) traced.invalidate();
  }

  /** Puts every property back. */
  undo(): void {
    for (const step of this.undoSteps.splice(0).reverse()) step();
  }
}

/** Whether a rule serves the function. One that is disabled and has no wildcard keeps wildcards off it. */
function isWanted(names: readonly Name[]): boolean {
  const selections = matchesOf(names).map(({ selection }) => selection);
  const named = selections.filter(({ pattern }) => !pattern.isWildcard);
  return (named.length > 0 ? named : selections).some(({ rule }) => rule.enabled);
}

function nameOf({ name, receiver }: Found, via: string): Name {
  return { ...name, via, receivers: receiver && new WeakSet([receiver]) };
}
