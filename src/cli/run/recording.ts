// Routes the spans of a run from the receiver to the terminal, the statistics and the output files.
import { setTimeout as sleep } from 'node:timers/promises';
import { readSpans } from '../otlp/read-spans';
import type { TraceRequest } from '../otlp/types';
import { type Receiver, startReceiver } from '../otlp/receiver';
import { createTracePrinter } from '../terminal/trace-printer';
import type { Terminal } from '../terminal/tree';
import { createTraceAssembler } from '../traces/assembler';
import type { TraceSample } from '../traces/sample';
import { createStatistics, type NameStatistics } from '../traces/statistics';
import type { JsonSpool } from './output-files';

const POLL_INTERVAL_MS = 100;
const DRAIN_POLL_MS = 20;
const GRACE_MS = 500;
const DRAIN_TIMEOUT_MS = 3000;

export interface Recording {
  readonly url: string;
  /** For spans that do not come through the receiver. */
  add(request: TraceRequest): void;
  /** Waits for the last spans, prints the remaining traces, and stops the receiver. */
  finish(afterSignal: boolean): Promise<NameStatistics[]>;
}

/**
 * Waits for processes that outlive the command. On a signal, npm or a shell dies at once, while the app below it is
 * still sending. And an exporter may close its connection, and open a new one for its last request.
 */
async function waitForExporters(receiver: Receiver, afterSignal: boolean): Promise<void> {
  const deadline = performance.now() + DRAIN_TIMEOUT_MS;
  let until = afterSignal ? performance.now() + GRACE_MS : 0;
  do {
    await sleep(DRAIN_POLL_MS);
    if (receiver.hasConnections()) until = performance.now() + GRACE_MS;
  } while (performance.now() < Math.min(until, deadline));
}

export async function startRecording(terminal: Terminal, spool?: JsonSpool, sample?: TraceSample): Promise<Recording> {
  const assembler = createTraceAssembler();
  const statistics = createStatistics();
  const printer = createTracePrinter(terminal);

  function release(until = performance.now()): void {
    const chunks = assembler.release(until);
    for (const chunk of chunks) {
      statistics.add(chunk);
      sample?.add(chunk);
    }
    printer.show(chunks, performance.now());
  }

  function add(request: TraceRequest): void {
    assembler.add(readSpans(request), performance.now());
    spool?.add(request);
  }

  const receiver = await startReceiver(add);
  const timer = setInterval(() => release(), POLL_INTERVAL_MS);

  return {
    url: receiver.url,
    add,
    async finish(afterSignal) {
      await waitForExporters(receiver, afterSignal);
      clearInterval(timer);
      receiver.stop();
      release(Infinity);
      printer.reportSkipped();
      return statistics.byName();
    },
  };
}
