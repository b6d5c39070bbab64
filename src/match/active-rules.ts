import type { Session } from '../trace/session';
import type { Definition, Rule } from '../config/types';
import { type Matching, makeMatching } from './matching';
import { type Selection, builtinNameOf } from './targets';

export interface ActiveDefinition extends Definition {
  readonly session: Session;
}

export type ActiveSelection = Selection<ActiveDefinition>;

/** The active definitions of all sessions. */
export const activeRules: { matching: Matching<ActiveDefinition> } = { matching: makeMatching([], []) };

export const selectionsFor = (file: string): readonly ActiveSelection[] => activeRules.matching.targets.select(file);

/** The active rules for built-ins, each with the id of its module. */
export function* builtinRules(): Generator<{ id: string; definition: ActiveDefinition; rule: Rule }> {
  for (const definition of activeRules.matching.targets.definitions) {
    if (definition.target.kind !== 'builtin') continue;
    for (const rule of definition.rules)
      yield { id: `node:${builtinNameOf(definition.target.name, rule)}`, definition, rule };
  }
}
