import { warn } from '../../../base/warn';
import type { ExportError } from './exporter';

/** What has gone wrong with one destination. Spans and metrics that go to the same place share it. */
interface Account {
  readonly dropped: Map<string, number>;
  readonly remediesTold: Set<string>;
  trouble: ExportError;
  hasNewDrops: boolean;
  countTimer?: NodeJS.Timeout;
}

/** The first count comes soon, and then one a minute for as long as it grows. */
const FIRST_COUNT_AFTER_MS = 5000;
const NEXT_COUNT_AFTER_MS = 60_000;

const accounts = new Map<string, Account>();
let isHeldBack = false;

function tell(account: Account): void {
  const { trouble, dropped, remediesTold } = account;
  const counts = [...dropped].map(([unit, count]) => `${count} ${unit}${count === 1 ? '' : 's'}`);
  const loss = account.hasNewDrops ? `dropped ${counts.join(' and ')} so far: ` : '';
  if (loss || !remediesTold.has(trouble.remedy)) warn(`${loss}${trouble.what}. ${trouble.remedy}`);
  remediesTold.add(trouble.remedy);
  account.hasNewDrops = false;
}

function tellCountLater(account: Account, delay: number): void {
  account.countTimer ??= setTimeout(() => {
    account.countTimer = undefined;
    if (!account.hasNewDrops) return;
    if (!isHeldBack) tell(account);
    tellCountLater(account, NEXT_COUNT_AFTER_MS);
  }, delay);
}

function accountOf(destination: string, trouble: ExportError): Account {
  const account = accounts.get(destination) ?? {
    dropped: new Map(),
    remediesTold: new Set(),
    trouble,
    hasNewDrops: false,
  };
  accounts.set(destination, account);
  account.trouble = trouble;
  return account;
}

/** Warns once of each kind of trouble with a destination, however often it comes and whatever its details. */
export function reportError(destination: string, trouble: ExportError): void {
  const account = accountOf(destination, trouble);
  if (!isHeldBack && !account.remediesTold.has(trouble.remedy)) tell(account);
}

export function reportDropped(destination: string, trouble: ExportError, count: number, unit: string): void {
  const account = accountOf(destination, trouble);
  account.dropped.set(unit, (account.dropped.get(unit) ?? 0) + count);
  account.hasNewDrops = true;
  reportError(destination, trouble);
  tellCountLater(account, FIRST_COUNT_AFTER_MS);
}

/** Holds warnings back during `flush`, so that each destination then gets one, with its final count. */
export async function reportAfter(flush: () => Promise<void>): Promise<void> {
  isHeldBack = true;
  await flush();
  isHeldBack = false;
  accounts.forEach(tell);
}
