// Wraps functions where their names are bound. Bodies stay as they are, and so does every line number.
import type { Chosen } from '../analyze/choose';
import { FINISHED, type Manifest, RUNTIME } from './manifest';
import type { Outline } from '../analyze/outline';
import type { Body, HoistScope, StaticValue } from '../analyze/scan/static-values';
import { type Draft, HANDLE, addSite, insert, makeDraft } from './draft';
import type { Insertion } from './insertions';
import { literal, startOfCode } from './text';
import { wrapBinding } from './wrap-binding';

export interface RewriteOptions {
  readonly manifest: Omit<Manifest, 'sites'>;
  readonly lineOf: (value: StaticValue) => number | undefined;
  /** What the file hands to the runtime when it has run, if it must say so itself. */
  readonly finishWith: 'module' | 'undefined' | undefined;
}

/** The places where a scope is entered, after its directives. A `switch` has one for each case. */
function entrancesOf(scope: HoistScope, text: string): number[] {
  if (scope.type === 'SwitchStatement') return scope.cases.flatMap(({ consequent }) => consequent[0]?.start ?? []);
  const lastDirective = scope.body.findLast(
    (node) => node.type === 'ExpressionStatement' && node.directive !== undefined,
  );
  return [lastDirective?.end ?? (scope.type === 'Program' ? startOfCode(text) : scope.start + 1)];
}

function prepend(draft: Draft, scope: HoistScope, statements: string): void {
  for (const at of entrancesOf(scope, draft.text)) insert(draft, at, `;${statements}`);
}

function append(draft: Draft, { type, body }: Body, statements: string): void {
  const { text } = draft;
  // Node prints the line of an uncaught error, so an empty last line is the best place.
  const at = type === 'Program' && text.endsWith('\n') ? text.length : (body.at(-1)?.end ?? startOfCode(text));
  insert(draft, at, `;${statements}`);
}

function wrapAll(draft: Draft, { values }: Chosen, { lineOf }: RewriteOptions): void {
  // A pattern gets only a view of its object, so that view goes around every other wrapping of the object.
  const order = ([{ binding }]: readonly [StaticValue, unknown]): number => Number(binding?.type === 'destructured');
  for (const [value, names] of [...values].sort((a, b) => order(a) - order(b))) {
    wrapBinding(draft, value, { names, line: lineOf(value) });
  }
}

export function rewrite(text: string, { program, top }: Outline, chosen: Chosen, options: RewriteOptions): Insertion[] {
  // A lone shebang leaves no place for code.
  if (/^\ufeff?#!.*$/.test(text)) return [];
  const draft = makeDraft(text);
  wrapAll(draft, chosen, options);
  for (const [scope, statements] of draft.rebindings) if (scope !== top) prepend(draft, scope, statements);

  // The long parts go to the end, so that the columns of the first line hardly move.
  prepend(draft, top, `${HANDLE}Start();`);
  let ending = `function ${HANDLE}Start(){${HANDLE}();${draft.rebindings.get(top) ?? ''}}`;
  for (const [variable, names] of chosen.lateVariables) {
    ending += `typeof ${variable}!="undefined"&&${HANDLE}(${addSite(draft, { takes: 'value', names })},${variable});`;
  }
  if (options.finishWith) ending += `${HANDLE}(${FINISHED},${options.finishWith});`;
  append(draft, top, ending);

  const manifest = literal(JSON.stringify({ ...options.manifest, sites: draft.sites }));
  const handle = `function ${HANDLE}(site,value,owner){return{$:(${HANDLE}.take??=${RUNTIME}(${manifest}))(site,value,owner)}}`;
  append(draft, program, handle);
  return draft.insertions.inOrder();
}
