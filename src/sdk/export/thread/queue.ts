import type { Exporter, Result, ExportError } from './exporter';
import { reportDropped, reportError } from './loss-report';

/** The items of one request. They stay packed while they wait, and are read anew for each try. */
export interface PendingRequest<T> {
  readonly count: number;
  read(): T[];
  /** Called once, when the parcel is delivered or dropped. */
  release(): void;
}

export function halve<T>(parcel: PendingRequest<T>): PendingRequest<T>[] {
  let holders = 2;
  const part = (from: number, to: number): PendingRequest<T> => ({
    count: to - from,
    read: () => parcel.read().slice(from, to),
    release() {
      if (--holders === 0) parcel.release();
    },
  });
  const middle = Math.ceil(parcel.count / 2);
  return [part(0, middle), part(middle, parcel.count)];
}

export interface Queue<T> {
  add(parcel: PendingRequest<T>): void;
  isEmpty(): boolean;
  /** Counts items that were dropped on their way here, for lack of room. */
  countOverflow(count: number): void;
  /** Settles when all is delivered or, at `deadline` or after a silence, counted as dropped. */
  flush(deadline: number): Promise<void>;
}

/** How long a destination may take nothing before the queue is cut to size, or say nothing before a flush gives up. */
const PATIENCE_MS = 2000;
const FIRST_BACKOFF_MS = 200;
const LONGEST_BACKOFF_MS = 5000;
const LONGEST_BACKOFF_IN_FLUSH_MS = 500;
const LONGEST_ASKED_DELAY_MS = 300_000;
const FLUSH_POLL_MS = 1;

const now = (): number => performance.now();
const withJitter = (delay: number): number => delay * (0.8 + 0.4 * Math.random());

/** Delivers parcels in order, with retries. While `exporter` takes nothing, at most `mostWaiting` items are kept. */
export function openQueue<T>(exporter: Exporter<T>, mostWaiting: number): Queue<T> {
  const waiting: PendingRequest<T>[] = [];
  const underWay = new Set<PendingRequest<T>>();
  const tooSlow: ExportError = {
    what: `${exporter.name} does not keep up`,
    remedy: 'Trace fewer calls, with maxPerSecond in a rule or with OTEL_TRACES_SAMPLER.',
  };
  let heldCount = 0;
  /** Why the last try failed, while the destination takes nothing. */
  let trouble: ExportError | undefined;
  /** One request at a time goes out until the destination has taken one. */
  let isProven = false;
  let isFlushing = false;
  let backoff = FIRST_BACKOFF_MS;
  let progressAt = 0;
  let answeredAt = 0;
  /** When our own back-off ends, and when the delay ends that the destination asked for. */
  let retryAt = 0;
  let askedUntil = 0;
  let isSendDue = false;
  let pauseTimer: NodeJS.Timeout | undefined;

  const isEmpty = (): boolean => waiting.length + underWay.size === 0;
  const isStalled = (): boolean => now() - progressAt > PATIENCE_MS;
  const causeOfLoss = (): ExportError => trouble ?? (isStalled() ? exporter.silence : tooSlow);

  function finish(parcel: PendingRequest<T>): void {
    heldCount -= parcel.count;
    parcel.release();
  }

  function drop(parcels: PendingRequest<T>[], cause: ExportError): void {
    parcels.forEach(finish);
    const count = parcels.reduce((sum, parcel) => sum + parcel.count, 0);
    if (count > 0) reportDropped(exporter.name, cause, count, exporter.unit);
  }

  function cutToSize(): void {
    let kept = waiting.length;
    for (let count = heldCount; count > mostWaiting && kept > 0;) count -= (waiting[--kept] as PendingRequest<T>).count;
    drop(waiting.splice(kept), causeOfLoss());
  }

  /** One request to a turn of the event loop, so that answers and timers are served between encodings. */
  function sendSoon(): void {
    if (!isSendDue) setImmediate(sendNext);
    isSendDue = true;
  }

  function sendNext(): void {
    isSendDue = false;
    clearTimeout(pauseTimer);
    if (waiting.length === 0 || underWay.size >= (isProven ? exporter.mostAtOnce : 1)) return;
    const pause = Math.max(retryAt, askedUntil) - now();
    if (pause > 0) {
      pauseTimer = setTimeout(sendSoon, pause);
      return;
    }
    const parcel = waiting.shift() as PendingRequest<T>;
    underWay.add(parcel);
    void exporter.export(parcel.read()).then((result) => {
      // A flush may have given it up.
      if (underWay.delete(parcel)) settle(parcel, result);
      sendSoon();
    });
    sendSoon();
  }

  function settle(parcel: PendingRequest<T>, result: Result): void {
    const { status, rejected = 0 } = result;
    if (status !== 'unreachable') answeredAt = now();
    if (status === 'unreachable' || status === 'busy') return retryLater(parcel, result);
    progressAt = now();
    trouble = undefined;
    isProven = true;
    backoff = FIRST_BACKOFF_MS;
    if (status === 'too large' && parcel.count > 1) return void waiting.unshift(...halve(parcel));
    finish(parcel);
    if (!result.trouble) return;
    const lost = status === 'taken' ? rejected : parcel.count;
    if (lost > 0) reportDropped(exporter.name, result.trouble, lost, exporter.unit);
    else reportError(exporter.name, result.trouble);
  }

  function retryLater(parcel: PendingRequest<T>, result: Result): void {
    waiting.unshift(parcel);
    trouble = result.trouble as ExportError;
    isProven = false;
    if (result.delay) askedUntil = now() + Math.min(result.delay, LONGEST_ASKED_DELAY_MS);
    // Requests that fail together count as one failure.
    if (retryAt <= now()) {
      retryAt = now() + withJitter(isFlushing ? Math.min(backoff, LONGEST_BACKOFF_IN_FLUSH_MS) : backoff);
      backoff = Math.min(2 * backoff, LONGEST_BACKOFF_MS);
    }
    reportError(exporter.name, trouble);
    if (isStalled()) cutToSize();
  }

  return {
    isEmpty,
    add(parcel) {
      if (isEmpty()) progressAt = now();
      waiting.push(parcel);
      heldCount += parcel.count;
      if (isStalled()) cutToSize();
      sendSoon();
    },
    countOverflow: (count) => reportDropped(exporter.name, causeOfLoss(), count, exporter.unit),
    async flush(deadline) {
      isFlushing = true;
      answeredAt = now();
      retryAt = 0;
      sendSoon();
      const isWorthWaiting = (): boolean =>
        now() < Math.min(deadline, Math.max(answeredAt, askedUntil) + PATIENCE_MS) &&
        (askedUntil < deadline || underWay.size > 0);
      while (!isEmpty() && isWorthWaiting()) await new Promise((resolve) => setTimeout(resolve, FLUSH_POLL_MS));
      drop([...underWay, ...waiting.splice(0)], causeOfLoss());
      underWay.clear();
      isFlushing = false;
    },
  };
}
