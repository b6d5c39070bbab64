import type { Session } from '../call/session';
import type { Definition, Rule } from '../config/types';
import { type Matching, makeMatching } from './load/matching';
import { type Selection, builtinNameOf } from './match/targets';

export interface ActiveDefinition extends Definition {
  readonly session: Session;
}

export type ActiveSelection = Selection<ActiveDefinition>;

/** The definitions in force, of all sessions. */
export const rulebook: { matching: Matching<ActiveDefinition> } = { matching: makeMatching([], []) };

export const selectionsFor = (file: string): readonly ActiveSelection[] => rulebook.matching.targets.select(file);

/** The rules in force about built-ins, each with the id of its module. */
export function* builtinRules(): Generator<{ id: string; aim: ActiveDefinition; rule: Rule }> {
  for (const aim of rulebook.matching.targets.aims) {
    if (aim.target.kind !== 'builtin') continue;
    for (const rule of aim.rules) yield { id: `node:${builtinNameOf(aim.target.name, rule)}`, aim, rule };
  }
}
