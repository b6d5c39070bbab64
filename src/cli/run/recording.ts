// Takes the spans of a run from the receiver to the terminal, the statistics and the files.
import { setTimeout as sleep } from 'node:timers/promises';
import { readSpans } from '../otlp/read-spans';
import { startReceiver } from '../otlp/receiver';
import { createFeed } from '../terminal/feed';
import type { Screen } from '../terminal/tree';
import { createAssembler } from '../traces/assembler';
import type { Sample } from '../traces/sample';
import { createStatistics, type NameStatistics } from '../traces/statistics';
import type { JsonSpool } from './json-spool';

const TICK_MS = 100;
const SIGNAL_GRACE_MS = 500;
const MOST_LINGER_MS = 3000;

export interface Recording {
  readonly url: string;
  /** Takes the last spans, prints the last trees, and stops the receiver. */
  finish(afterSignal: boolean): Promise<NameStatistics[]>;
}

export async function startRecording(screen: Screen, spool?: JsonSpool, sample?: Sample): Promise<Recording> {
  const assembler = createAssembler();
  const statistics = createStatistics();
  const feed = createFeed(screen);

  function release(until = performance.now()): void {
    const parts = assembler.release(until);
    for (const part of parts) {
      statistics.add(part);
      sample?.add(part);
    }
    feed.show(parts, performance.now());
  }

  const receiver = await startReceiver((request) => {
    assembler.add(readSpans(request), performance.now());
    spool?.add(request);
  });
  const ticker = setInterval(() => release(), TICK_MS);

  return {
    url: receiver.url,
    async finish(afterSignal) {
      // On a signal, npm or a shell dies at once, while the app below it is still sending its last spans.
      const giveUpAt = performance.now() + MOST_LINGER_MS;
      if (afterSignal) await sleep(SIGNAL_GRACE_MS);
      while (receiver.hasSenders() && performance.now() < giveUpAt) await sleep(10);
      clearInterval(ticker);
      receiver.stop();
      release(Infinity);
      feed.tellSkipped();
      return statistics.byName();
    },
  };
}
