// A rewrite under way, and the pieces of code that it is made of.
import type { AnyNode } from 'acorn';
import { marked } from '../base/rewrite-marks';
import type { HolderSite, NamedSite } from './manifest';
import type { HoistScope } from '../analyze/scan/static-values';
import { Insertions } from './insertions';
import { continuesAt } from './text';

export interface Draft {
  readonly text: string;
  readonly sites: Array<NamedSite | HolderSite>;
  readonly insertions: Insertions;
  /** The assignments that must run first in each scope, as its function declarations are hoisted. */
  readonly rebindings: Map<HoistScope, string>;
  readonly holders: Map<AnyNode, HolderSite>;
}

/** The function that a rewritten file declares for itself. It is hoisted, so it works inside import cycles too. */
export const HANDLE = '$nocode';

// `new … .$`, because after a plain call V8 no longer names `exports.work = () => {}` in stack traces.
export const opening = (site: number | 'void 0'): string => `new ${HANDLE}(${site},`;
export const CLOSING = ').$';

export function makeDraft(text: string): Draft {
  return { text, sites: [], insertions: new Insertions(), rebindings: new Map(), holders: new Map() };
}

export const addSite = ({ sites }: Draft, site: NamedSite | HolderSite): number => sites.push(site) - 1;

export const insert = ({ insertions }: Draft, at: number, code: string): void => insertions.insert(at, marked(code));

export function surround(draft: Draft, node: AnyNode, before: string, after: string): void {
  draft.insertions.surround(node, marked(before), marked(after));
  // No call or operator can follow `() => {}` or `n++`, so the source may rely on an automatic semicolon here.
  if (continuesAt(draft.text, node.end)) insert(draft, node.end, ';');
}
