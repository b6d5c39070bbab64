// Delivers requests to one destination. A first attempt waits for no other request's failure; only retries back off.
import type { Exporter, ExportError, ExportResult, Items } from './exporter';
import { reportDropped, reportError } from './loss-report';

export interface QueueLimits {
  /** How many items are kept while the destination accepts none. */
  readonly maxItems: number;
  /** Whether the memory for waiting items is about to run out. */
  isNearlyFull?(): boolean;
}

export interface Queue<T> {
  /** `release` is called once, when the items are delivered or dropped. */
  add(items: T, release?: () => void): void;
  /** How many items are known not to have arrived yet. */
  backlog(): number;
  isSending(): boolean;
  /** Forgets what waits, because newer data replaces it. */
  clear(): void;
  /** Counts items that were dropped on their way here, for lack of room. */
  countOverflow(count: number): void;
  /**
   * Settles when all is delivered, at `deadline`, or after a silence.
   * If the process is about to end, what is left then counts as dropped.
   */
  flush(deadline: number, isFinal: boolean): Promise<void>;
}

interface PendingRequest<T> {
  readonly items: T;
  readonly release: () => void;
  failures: number;
  /** Failures since which the destination has accepted another request, and its count of those at the last one. */
  ownFailures: number;
  acceptedAtLastFailure: number;
  mayHaveArrived: boolean;
  retryAt: number;
}

interface Flush {
  readonly startedAt: number;
  readonly deadline: number;
  readonly isFinal: boolean;
  /** Whether it comes at the end of a burst. */
  readonly isBurst: boolean;
  /** Whether requests still wait for their first attempt, and when the latest of them left. */
  hasBacklog: boolean;
  sentAt: number;
}

/** How long a destination may accept nothing before the queue is cut to size, or say nothing before a flush gives up. */
const STALL_TIMEOUT_MS = 2000;
const MAX_CONCURRENCY = 20;
/** So many requests within the stall timeout are a burst. */
const BURST_REQUESTS = 20;
/** A flush that takes this long sends all that is left at once, so that it leaves before we give up. */
const SLOW_FLUSH_MS = 500;
const MAX_CONCURRENCY_IN_SLOW_FLUSH = 512;
/** A request that fails this often while others are accepted is at fault itself. */
const MAX_OWN_FAILURES = 20;
/** After this many rounds of failure, a flush that the process outlives leaves the rest to later retries. */
const MAX_FAILURES_IN_FLUSH = 3;
const FIRST_BACKOFF_MS = 200;
const MAX_BACKOFF_MS = 5000;
const MAX_BACKOFF_IN_FLUSH_MS = 500;
const MAX_REQUESTED_DELAY_MS = 300_000;
const FLUSH_POLL_MS = 1;

const now = (): number => performance.now();

export function createQueue<T extends Items<T>>(exporter: Exporter<T>, limits: QueueLimits): Queue<T> {
  type Request = PendingRequest<T>;
  const unsent: Request[] = [];
  const retries: Request[] = [];
  /** These have one attempt left, which is saved until the destination answers again. */
  const unconfirmed: Request[] = [];
  const inFlight = new Set<Request>();
  const tooSlow: ExportError = {
    what: `${exporter.name} does not keep up`,
    remedy: 'Trace fewer calls, with maxPerSecond in a rule or with OTEL_TRACES_SAMPLER.',
  };
  /** When the latest requests were added. */
  const addedAt = new Array<number>(BURST_REQUESTS).fill(-Infinity);
  let itemCount = 0;
  let acceptedCount = 0;
  let lastError: ExportError | undefined;
  /** Rounds of failure since the last success. While there are any, retries go one at a time. */
  let failureStreak = 0;
  let isRetrying = false;
  let progressAt = 0;
  let answeredAt = -Infinity;
  let failedAt = 0;
  /** When our own back-off ends, and when the delay ends that the destination asked for. */
  let backoffUntil = 0;
  let throttledUntil = 0;
  let flushing: Flush | undefined;
  let isScheduled = false;
  let timer: NodeJS.Timeout | undefined;

  const countOf = (requests: Request[]): number => requests.reduce((sum, { items }) => sum + items.length, 0);
  const isStalled = (): boolean => now() - progressAt > STALL_TIMEOUT_MS;
  const causeOfLoss = (): ExportError => lastError ?? (isStalled() ? exporter.timeoutError : tooSlow);

  function pending(items: T, release: () => void, mayHaveArrived = false): Request {
    return { items, release, failures: 0, ownFailures: 0, acceptedAtLastFailure: 0, mayHaveArrived, retryAt: 0 };
  }

  function finish(request: Request): void {
    itemCount -= request.items.length;
    request.release();
  }

  function drop(request: Request, cause = causeOfLoss()): void {
    finish(request);
    reportDropped(exporter.name, cause, request.items.length, exporter.unit, request.mayHaveArrived);
  }

  /** What may have arrived goes first, and then the newest. */
  function cutToSize(): void {
    const isOverLimit = (): boolean => itemCount > limits.maxItems && isStalled();
    while (unconfirmed.length > 0 && (isOverLimit() || limits.isNearlyFull?.())) drop(unconfirmed.shift() as Request);
    for (let newest; isOverLimit() && (newest = unsent.pop() ?? retries.pop());) drop(newest);
  }

  /** One request to a turn of the event loop, so that answers and timers are served between encodings. */
  function schedule(): void {
    if (!isScheduled) setImmediate(sendNext);
    isScheduled = true;
  }

  function sendNext(): void {
    isScheduled = false;
    clearTimeout(timer);
    const isSlowFlush = flushing && now() - flushing.startedAt > SLOW_FLUSH_MS;
    const hasRoom = inFlight.size < (isSlowFlush ? MAX_CONCURRENCY_IN_SLOW_FLUSH : MAX_CONCURRENCY);
    if (hasRoom && (sendUnsent() || sendRetry())) schedule();
    else cutToSize();
  }

  /** Whether `time` has come. If not, the queue wakes then. */
  function isDue(time: number): boolean {
    const wait = time - now();
    if (wait <= 0) return true;
    clearTimeout(timer);
    timer = setTimeout(schedule, wait);
    return false;
  }

  function sendUnsent(): boolean {
    const isLastChance = flushing?.isFinal && throttledUntil >= flushing.deadline;
    if (unsent.length === 0 || !(isLastChance || isDue(throttledUntil))) return false;
    void send(unsent.shift() as Request);
    if (flushing?.hasBacklog) [flushing.hasBacklog, flushing.sentAt] = [unsent.length > 0, now()];
    return true;
  }

  function sendRetry(): boolean {
    if (unsent.length > 0 || retries.length + unconfirmed.length === 0 || isRetrying) return false;
    if (!isDue(Math.max(backoffUntil, throttledUntil))) return false;
    const time = now();
    const index = retries.findIndex(({ retryAt }) => retryAt <= time);
    // An empty request finds out whether the destination is back, and uses up nobody's last attempt.
    const shouldProbe = unconfirmed.length > 0 && (index < 0 || retries[index]?.mayHaveArrived);
    if (!shouldProbe && index < 0) {
      return isDue(retries.reduce((earliest, { retryAt }) => Math.min(earliest, retryAt), Infinity));
    }
    const sent = shouldProbe ? probe() : send(retries.splice(index, 1)[0] as Request);
    isRetrying = failureStreak > 0 || Boolean(shouldProbe);
    if (isRetrying) void sent.then(() => (isRetrying = false));
    return true;
  }

  async function probe(): Promise<void> {
    noteResult(await exporter.export());
    schedule();
  }

  async function send(request: Request): Promise<void> {
    inFlight.add(request);
    const result = await exporter.export(request.items);
    // A flush may have given it up.
    if (inFlight.delete(request)) (noteResult(result) ? retryLater : settle)(request, result);
    schedule();
  }

  function backoffAfter(failures: number): number {
    const delay = Math.min(FIRST_BACKOFF_MS * 2 ** failures, flushing ? MAX_BACKOFF_IN_FLUSH_MS : MAX_BACKOFF_MS);
    return now() + delay * (0.8 + 0.4 * Math.random());
  }

  /** Learns about the destination's health, and says whether the failure may pass. */
  function noteResult({ status, delay, error }: ExportResult): boolean {
    const isAnswer = status !== 'unreachable' && status !== 'unconfirmed';
    if (isAnswer) answeredAt = now();
    if (isAnswer && status !== 'busy') {
      progressAt = now();
      failureStreak = backoffUntil = 0;
      for (const request of unconfirmed.splice(0)) retries.push(request);
      if (retries.length === 0) lastError = undefined;
      return false;
    }
    failedAt = now();
    if (delay) throttledUntil = now() + Math.min(delay, MAX_REQUESTED_DELAY_MS);
    // Requests that fail together count as one failure.
    if (backoffUntil <= now()) backoffUntil = backoffAfter(failureStreak++);
    if (error) reportError(exporter.name, (lastError = error));
    return true;
  }

  function settle(request: Request, { status, rejected = 0, error }: ExportResult): void {
    if (status === 'too large' && request.items.length > 1) return void unsent.unshift(...halve(request));
    if (status !== 'accepted') return drop(request, error);
    acceptedCount++;
    finish(request);
    if (error && rejected > 0) reportDropped(exporter.name, error, rejected, exporter.unit);
    else if (error) reportError(exporter.name, error);
  }

  function halve({ items, release, mayHaveArrived }: Request): Request[] {
    let holders = 2;
    const releaseHalf = (): void => void (--holders === 0 && release());
    const middle = Math.ceil(items.length / 2);
    const halves = [items.slice(0, middle), items.slice(middle, items.length)];
    return halves.map((half) => pending(half, releaseHalf, mayHaveArrived));
  }

  function retryLater(request: Request, { status }: ExportResult): void {
    if (request.acceptedAtLastFailure !== acceptedCount) request.ownFailures++;
    request.acceptedAtLastFailure = acceptedCount;
    const wasLastAttempt = status === 'unconfirmed' && request.mayHaveArrived;
    if (wasLastAttempt || request.ownFailures >= MAX_OWN_FAILURES) return drop(request);
    request.retryAt = backoffAfter(request.failures++);
    request.mayHaveArrived ||= status === 'unconfirmed';
    (status === 'unconfirmed' ? unconfirmed : retries).push(request);
  }

  function isWorthWaiting({ startedAt, sentAt, deadline, isFinal, isBurst }: Flush): boolean {
    const isThrottledTooLong = throttledUntil >= deadline;
    // A request that has only just left cannot have an answer yet.
    const silentSince = Math.max(sentAt, answeredAt, isThrottledTooLong ? 0 : throttledUntil);
    // A destination that falls silent in the middle of a burst is more likely busy with it than gone.
    const isLikelyBusy = isFinal && isBurst && failureStreak === 0 && startedAt - answeredAt < STALL_TIMEOUT_MS;
    const giveUpAt = isLikelyBusy ? deadline : Math.min(deadline, silentSince + STALL_TIMEOUT_MS);
    if (itemCount === 0 || now() >= giveUpAt) return false;
    if (inFlight.size > 0) return true;
    if (isThrottledTooLong) return isFinal && unsent.length > 0;
    return isFinal || unsent.length > 0 || failedAt < startedAt || failureStreak < MAX_FAILURES_IN_FLUSH;
  }

  const takeWaiting = (): Request[] => [unconfirmed, retries, unsent].flatMap((list) => list.splice(0));

  return {
    add(items, release = () => {}) {
      if (itemCount === 0) progressAt = now();
      addedAt.shift();
      addedAt.push(now());
      unsent.push(pending(items, release));
      itemCount += items.length;
      schedule();
    },
    backlog: () => itemCount - countOf(unconfirmed),
    isSending: () => inFlight.size > 0,
    clear: () => takeWaiting().forEach(finish),
    countOverflow: (count) => reportDropped(exporter.name, causeOfLoss(), count, exporter.unit),

    async flush(deadline, isFinal) {
      const isBurst = now() - (addedAt[0] as number) < STALL_TIMEOUT_MS;
      flushing = { startedAt: now(), deadline, isFinal, isBurst, hasBacklog: unsent.length > 0, sentAt: now() };
      backoffUntil = 0;
      for (const request of retries) request.retryAt = 0;
      // There would be no time to find out that one is dead.
      if (isFinal) exporter.closeIdleConnections?.();
      while (isWorthWaiting(flushing)) {
        schedule();
        await new Promise((resolve) => setTimeout(resolve, FLUSH_POLL_MS));
      }
      flushing = undefined;
      if (!isFinal) return;
      for (const request of inFlight) drop({ ...request, mayHaveArrived: true });
      inFlight.clear();
      for (const request of takeWaiting()) drop(request);
    },
  };
}
