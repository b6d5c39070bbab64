// Wraps functions where their names are bound. Bodies stay as they are, and so does every line number.
import type { AnyNode, Function as FunctionNode } from 'acorn';
import { RENAMED, marked } from '../base/rewrite-marks';
import type { Chosen } from './choose';
import { type Insertion, Insertions } from './insertions';
import { FINISHED, type HolderSite, type Manifest, type NamedSite, RUNTIME } from './manifest';
import type { FunctionName } from './names';
import type { Outline } from './outline';
import type { Binding, Body, Thing } from './survey/things';

export interface RewriteOptions {
  readonly manifest: Omit<Manifest, 'sites'>;
  readonly lineOf: (thing: Thing) => number | undefined;
  /** What the file hands to the runtime when it has run, if it must say so itself. */
  readonly finishWith: 'module' | 'undefined' | undefined;
}

/** The function that a rewritten file declares for itself. It is hoisted, so it works inside import cycles too. */
const HANDLE = '$nocode';
const GAP = String.raw`(?:\s|\/\*(?:[^*]|\*(?!\/))*\*\/|\/\/.*(?!.))*`;
const BEFORE_PARAMETERS = new RegExp(String.raw`(?:async)?${GAP}function${GAP}\*?${GAP}`, 'y');
const CONTINUATION = new RegExp(String.raw`${GAP}(?:[([\`+*-]|\/(?![/*])|in(?:stanceof)?\b)`, 'y');

/** A string literal on one line. */
export function literal(text: string): string {
  return JSON.stringify(text).replace(
    /[\u2028\u2029*]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

// `new … .$`, because after a plain call V8 no longer names `exports.work = () => {}` in stack traces.
const opening = (site: number): string => `new ${HANDLE}(${site},`;
const CLOSING = ').$';

/** Where a file's code may start: after a shebang and a byte-order mark. */
export const startOfCode = (text: string): number => /^\ufeff?(#!.*\r?\n)?/.exec(text)?.[0].length ?? 0;

class Rewriter {
  readonly sites: Array<NamedSite | HolderSite> = [];
  readonly insertions = new Insertions();
  /** The assignments that must run first in each body, as its function declarations are hoisted. */
  readonly rebindings = new Map<Body, string>();
  readonly #holders = new Map<AnyNode, HolderSite>();

  constructor(readonly text: string) {}

  addSite(site: NamedSite | HolderSite): number {
    return this.sites.push(site) - 1;
  }

  surround(node: AnyNode, before: string, after: string): void {
    this.insertions.surround(node, marked(before), marked(after));
  }

  wrap(thing: Thing, binding: Binding, names: readonly FunctionName[], line: number | undefined): void {
    const { node } = thing;
    const source = thing.kind === 'function' ? this.text.slice(node.start, node.end) : '';
    const isShared = source.includes('arguments.callee') || (binding.type === 'method' && binding.mayBeReplaced);
    const site: NamedSite = { takes: thing.kind === 'value' ? 'value' : isShared ? 'shared' : 'fresh', names, line };
    switch (binding.type) {
      case 'declaration':
        return this.#wrapDeclaration(node, binding.body, binding.variable, site);
      case 'expression':
        return thing.kind === 'function'
          ? this.#wrapFunction(node as FunctionNode & AnyNode, binding.name, source, site)
          : this.#wrapValue(node, binding.isShorthand, site);
      case 'destructured':
        return this.#wrapValue(binding.from, false, { ...site, takes: 'destructured', key: binding.key });
      case 'method':
        return void this.#holderOf(binding.holder as AnyNode).methods.push(
          this.addSite({ ...site, key: binding.key, onPrototype: binding.onPrototype }),
        );
      case 'private': {
        // A private method cannot be replaced. It gets another name, and a getter with its own gives the wrapper.
        const { member, key } = binding;
        const wrapper = `${opening(this.addSite({ ...site, rename: key }))}this.${key}${RENAMED}${CLOSING}`;
        this.insertions.insert(
          member.start,
          marked(`;${member.static ? 'static ' : ''}get ${key}(){return ${wrapper}}`),
        );
        return this.insertions.insert(member.key.end, RENAMED);
      }
    }
  }

  /** Where a match of `pattern` at `offset` ends, or -1. */
  #endOf(pattern: RegExp, offset: number): number {
    pattern.lastIndex = offset;
    return pattern.test(this.text) ? pattern.lastIndex : -1;
  }

  #wrapDeclaration(node: AnyNode, body: Body, declared: string | undefined, site: NamedSite): void {
    const variable = declared ?? `${HANDLE}Default`;
    if (declared === undefined)
      this.insertions.insert(this.#endOf(BEFORE_PARAMETERS, node.start), marked(` ${variable}`));
    const number = this.addSite({ ...site, rename: declared === undefined ? 'default' : undefined });
    this.rebindings.set(body, `${this.rebindings.get(body) ?? ''}${variable}=${opening(number)}${variable}${CLOSING};`);
  }

  #wrapFunction(node: FunctionNode & AnyNode, name: string | undefined, source: string, site: NamedSite): void {
    const { id } = node;
    // No call or operator can follow an arrow function, so the source may rely on an automatic semicolon here.
    if (node.type === 'ArrowFunctionExpression' && this.#endOf(CONTINUATION, node.end) >= 0)
      this.insertions.insert(node.end, marked(';'));
    if (id && source.includes(id.name, id.end - node.start)) {
      // The function knows itself by its name, and must find the wrapper there, as everybody else does.
      if (/^(await|yield|let|eval|arguments)$/.test(id.name))
        return this.#wrapValue(node, false, { ...site, takes: 'shared' });
      const before = `new ${HANDLE}(void 0,(${id.name}=>${id.name}=${opening(this.addSite({ ...site, rename: id.name }))}`;
      this.insertions.insert(id.end, RENAMED + marked(''));
      return this.surround(node, before, `${CLOSING})()${CLOSING}`);
    }
    if (id || name === undefined) return this.#wrapValue(node, false, site);
    const key = `[${literal(name)}]`;
    this.surround(node, `${opening(this.addSite(site))}{${key}:`, `}${key}${CLOSING}`);
  }

  #wrapValue(node: AnyNode, isShorthand: boolean | undefined, site: NamedSite | HolderSite): void {
    const key = isShorthand ? `${this.text.slice(node.start, node.end)}:` : '';
    const [open, close] = node.type === 'SequenceExpression' ? ['(', ')'] : ['', ''];
    this.surround(node, key + opening(this.addSite(site)) + open, close + CLOSING);
  }

  #holderOf(node: AnyNode): HolderSite {
    const known = this.#holders.get(node);
    if (known) return known;
    const holder: HolderSite = { takes: 'holder', methods: [] };
    this.#holders.set(node, holder);
    if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') {
      // First in the class, so that static fields and decorators already see the wrappers.
      this.insertions.insert(node.body.start + 1, marked(`static{${HANDLE}(${this.addSite(holder)},this)}`));
    } else {
      this.#wrapValue(node, false, holder);
    }
    return holder;
  }

  /** Adds statements before all others in `body`, but after its directives. */
  prepend(body: Body, statements: string): void {
    const lastDirective = body.body.findLast(
      (node) => node.type === 'ExpressionStatement' && node.directive !== undefined,
    );
    const start = body.type === 'Program' ? startOfCode(this.text) : body.start + 1;
    this.insertions.insert(lastDirective?.end ?? start, marked(`;${statements}`));
  }

  append(body: Body, statements: string): void {
    this.insertions.insert(body.body.at(-1)?.end ?? startOfCode(this.text), marked(`;${statements}`));
  }
}

export function rewrite(text: string, { program, top }: Outline, chosen: Chosen, options: RewriteOptions): Insertion[] {
  const rewriter = new Rewriter(text);
  for (const [thing, names] of chosen.things) {
    if (thing.binding) rewriter.wrap(thing, thing.binding, names, options.lineOf(thing));
  }

  const topRebindings = rewriter.rebindings.get(top) ?? '';
  rewriter.rebindings.delete(top);
  for (const [body, statements] of rewriter.rebindings) rewriter.prepend(body, statements);
  // The long parts go to the end, so that the columns of the first line hardly move.
  rewriter.prepend(top, `${HANDLE}Start();`);
  let ending = `function ${HANDLE}Start(){${HANDLE}();${topRebindings}}`;
  for (const [variable, names] of chosen.lateVariables) {
    ending += `typeof ${variable}!="undefined"&&${HANDLE}(${rewriter.addSite({ takes: 'value', names })},${variable});`;
  }
  if (options.finishWith) ending += `${HANDLE}(${FINISHED},${options.finishWith});`;
  rewriter.append(top, ending);

  const manifest = literal(JSON.stringify({ ...options.manifest, sites: rewriter.sites }));
  rewriter.append(
    program,
    `function ${HANDLE}(site,value){return{$:(${HANDLE}.take??=${RUNTIME}(${manifest}))(site,value)}}`,
  );
  return rewriter.insertions.inOrder();
}
