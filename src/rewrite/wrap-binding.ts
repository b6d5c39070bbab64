// For each way to bind a value, the code that hands it to the runtime and takes back the wrapper.
import type { AnyNode, Class, Function as FunctionNode } from 'acorn';
import { RENAMED, marked } from '../base/rewrite-marks';
import type { HolderSite, NamedSite } from './manifest';
import type { Binding, StaticValue } from '../analyze/scan/static-values';
import { CLOSING, type Draft, HANDLE, addSite, insert, opening, surround } from './draft';
import { selfUseOf } from './self-use';
import { literal, nextToken } from './text';

type BindingOf<Type> = Extract<Binding, { type: Type }>;

/** Names that a function expression may have where a parameter may not. */
const RESTRICTED = /^(await|yield|let|eval|arguments)$/;

function rename({ insertions }: Draft, name: AnyNode): void {
  // The empty mark tells toString() that there is something to take out.
  insertions.insert(name.end, RENAMED + marked(''));
}

function wrapValue(draft: Draft, node: AnyNode, site: NamedSite | HolderSite, isShorthand?: boolean): void {
  const key = isShorthand ? `${draft.text.slice(node.start, node.end)}:` : '';
  const [open, close] = node.type === 'SequenceExpression' ? ['(', ')'] : ['', ''];
  surround(draft, node, key + opening(addSite(draft, site)) + open, close + CLOSING);
}

function startOfParameters(text: string, { start, async, generator }: FunctionNode): number {
  const tokens = [async ? 'async' : '', 'function', generator ? '*' : ''];
  return tokens.reduce((offset, token) => nextToken(text, offset + token.length), start);
}

function wrapDeclaration(draft: Draft, node: FunctionNode, { body }: BindingOf<'declaration'>, site: NamedSite): void {
  const variable = node.id?.name ?? `${HANDLE}Default`;
  if (!node.id) insert(draft, startOfParameters(draft.text, node), ` ${variable}`);
  const number = addSite(draft, node.id ? site : { ...site, rename: 'default' });
  const earlier = draft.rebindings.get(body) ?? '';
  draft.rebindings.set(body, `${earlier}${variable}=${opening(number)}${variable}${CLOSING};`);
}

/** A field is often called without its object, as a handler, so that object is handed over too. */
function wrapAnonymous(draft: Draft, { node, isField }: StaticValue, name: string | undefined, site: NamedSite): void {
  const key = name === undefined ? undefined : `[${literal(name)}]`;
  const [open, close] = key === undefined ? ['', ''] : [`{${key}:`, `}${key}`];
  surround(draft, node, opening(addSite(draft, site)) + open, close + (isField ? ',this' : '') + CLOSING);
}

/** A function that knows itself by its name must find the wrapper there, as everybody else does. */
function wrapNamed(draft: Draft, node: FunctionNode & AnyNode, id: AnyNode & { name: string }, site: NamedSite): void {
  const { name } = id;
  const use = selfUseOf(node, name);
  if (use === 'none') return wrapValue(draft, node, site);
  if (use === 'unclear' || site.takes === 'shared' || RESTRICTED.test(name))
    return wrapValue(draft, node, { ...site, takes: 'shared' });
  const number = addSite(draft, { ...site, rename: name });
  rename(draft, id);
  surround(draft, node, `${opening('void 0')}(${name}=>${name}=${opening(number)}`, `${CLOSING})()${CLOSING}`);
}

/** First in the class, so that static fields and decorators already see the wrappers. */
function handOverClass(draft: Draft, { body }: Class, site: NamedSite | HolderSite): void {
  insert(draft, body.start + 1, `static{${HANDLE}(${addSite(draft, site)},this)}`);
}

function holderOf(draft: Draft, node: AnyNode): HolderSite {
  const known = draft.holders.get(node);
  if (known) return known;
  const holder: HolderSite = { takes: 'holder', methods: [] };
  draft.holders.set(node, holder);
  if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression') {
    handOverClass(draft, node, holder);
  } else {
    wrapValue(draft, node, holder);
  }
  return holder;
}

/** A private method cannot be replaced. It gets another name, and a getter with its own gives the wrapper. */
function wrapPrivate(draft: Draft, { member, key }: BindingOf<'private'>, site: NamedSite): void {
  const wrapper = `${opening(addSite(draft, { ...site, rename: key }))}this.${key}${RENAMED}${CLOSING}`;
  insert(draft, member.start, `;${member.static ? 'static ' : ''}get ${key}(){return ${wrapper}}`);
  rename(draft, member.key);
}

function takesOf({ text }: Draft, { kind, node }: StaticValue, binding: Binding): NamedSite['takes'] {
  if (kind === 'unknown') return binding.type === 'destructured' ? 'destructured' : 'value';
  if (binding.type === 'method' && binding.mayBeReplaced) return 'shared';
  // By the time that a later case runs, the variable may hold any function.
  if (binding.type === 'declaration' && binding.body.type === 'SwitchStatement') return 'shared';
  return /\barguments\W+callee\b/.test(text.slice(node.start, node.end)) ? 'shared' : 'fresh';
}

export function wrapBinding(draft: Draft, value: StaticValue, facts: Pick<NamedSite, 'names' | 'line'>): void {
  const { binding } = value;
  if (value.kind === 'class') return handOverClass(draft, value.node as Class, { takes: 'value', ...facts });
  if (!binding) return;
  const node = value.node as FunctionNode & AnyNode;
  const site: NamedSite = { takes: takesOf(draft, value, binding), ...facts };
  switch (binding.type) {
    case 'declaration':
      return wrapDeclaration(draft, node, binding, site);
    case 'expression':
      if (value.kind === 'unknown') return wrapValue(draft, node, site, binding.isShorthand);
      return node.id ? wrapNamed(draft, node, node.id, site) : wrapAnonymous(draft, value, binding.name, site);
    case 'destructured':
      return wrapValue(draft, binding.from, { ...site, key: binding.key });
    case 'method': {
      const { methods } = holderOf(draft, binding.holder as AnyNode);
      return void methods.push(addSite(draft, { ...site, key: binding.key, onPrototype: binding.onPrototype }));
    }
    case 'private':
      return wrapPrivate(draft, binding, site);
  }
}
