// Connects the probes of each rewritten file to their rules, and recognizes a probed function when it turns up as a value.
import { plainName } from '../analyze/names';
import { readProbeTag, withoutInsertions } from '../base/rewrite-marks';
import { originalOf } from '../platform/patch';
import type { Manifest, Origin, ProbePoint } from '../rewrite/manifest';
import type { TracedFunction } from '../trace/traced-function';
import { type BoundFunction, addNames, bindFunction, matchesOf } from './bound-function';
import { type OpenFile, knownNames } from './open-file';

export interface ProbedFunction extends BoundFunction {
  readonly point: ProbePoint;
  /** Lets `attach` put something else into the probe's variable than the process's own rules want there. */
  readonly setFilter: (filter: ProbeFilter | undefined) => void;
}

type ProbeFilter = (own: TracedFunction | null) => TracedFunction;

/** Sets the variable of the probe at `index`. */
export type SetProbe = (index: number, probe: TracedFunction | null) => void;

const rawToString = originalOf(Function.prototype.toString);

/** By the id of their file. Weak, because an app may drop a module and load it again, any number of times. */
const loads = new Map<string, Array<WeakRef<readonly ProbedFunction[]>>>();

function remember(id: string, probes: readonly ProbedFunction[]): void {
  const known = loads.get(id) ?? [];
  const count = known.push(new WeakRef(probes));
  const isPowerOfTwo = (count & (count - 1)) === 0;
  loads.set(id, isPowerOfTwo ? known.filter((load) => load.deref()) : known);
}

/** The file must keep what this returns, for as long as its probes are to follow the config. */
export function bindProbes(
  fileOf: (origin: Origin) => OpenFile,
  { id, probes = [] }: Manifest,
  setProbe: SetProbe,
): readonly ProbedFunction[] {
  const functions = probes.map((point, index) => {
    const opened = fileOf(point);
    const location = { ...opened.location, line: point.line };
    let own: TracedFunction | null = null;
    let filter: ProbeFilter | undefined;
    const update = (): void => setProbe(index, filter ? filter(own) : own);
    const probed: ProbedFunction = {
      ...bindFunction({ kind: point.kind, location, setProbe: (probe) => ((own = probe), update()) }),
      point,
      setFilter: (next) => ((filter = next), update()),
    };
    const names = knownNames(opened, point.names);
    const matches = matchesOf(names);
    addNames(probed, names, matches);
    if (matches.length > 0 && point.getter !== 'passes on')
      for (const name of names) opened.inSource.add(plainName(name));
    return probed;
  });
  if (id !== undefined && functions.length > 0) remember(id, functions);
  return functions;
}

export const probedFunctions = (): ProbedFunction[] => [...loads.values()].flat().flatMap((load) => load.deref() ?? []);

/** Switches each probe on or off, as the rules in force want it. */
export function refreshProbes(): void {
  for (const [id, known] of loads) {
    const live = known.flatMap((load) => load.deref() ?? []);
    if (live.length === 0) loads.delete(id);
    for (const { traced } of live) traced.invalidate();
  }
}

export function findProbed(fn: unknown): ProbedFunction | undefined {
  if (typeof fn !== 'function' || loads.size === 0) return undefined;
  const text = Reflect.apply(rawToString, fn, []) as string;
  const tag = readProbeTag(text);
  const probed = tag && loads.get(tag.fileId)?.at(-1)?.deref()?.[tag.index];
  const length = probed?.point.length;
  return length === undefined || length === withoutInsertions(text).length ? probed : undefined;
}
