import type { Session } from '../call/session';
import type { Definition } from '../config/types';
import { type Matching, makeMatching } from './load/matching';
import type { Selection } from './match/targets';

export interface ActiveDefinition extends Definition {
  readonly session: Session;
}

export type ActiveSelection = Selection<ActiveDefinition>;

/** The definitions in force, of all sessions. */
export const rulebook: { matching: Matching<ActiveDefinition> } = { matching: makeMatching([], []) };

export const selectionsFor = (file: string): readonly ActiveSelection[] => rulebook.matching.targets.select(file);
