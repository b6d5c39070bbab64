import path from 'node:path';
import { parseArgs } from 'node:util';

const DEFAULT_SECTIONS = ['calls', 'everything', 'start', 'scale', 'bundles', 'server', 'attach'];
const DEFAULT_ROUNDS = '3';
const DEFAULT_SECONDS = '300';

export const HELP = `Usage: npm run bench -- [section...] [--node PATH] [--rounds N] [--seconds N]

Measures otel-nocode beside no tracing, hand-written spans and Splunk's loader, and prints Markdown.
It exits with 1 if a subject fails to run or we lose a span, and never because of a timing.

Sections (default: ${DEFAULT_SECTIONS.join(' ')})
  calls        the cost of a call, and the CPU time of the process
  everything   real workloads with every function under **, and a recursion
  start        start-up, and a script that makes one span
  scale        loading a file of many functions, and many rules
  bundles      one rule on a source in a bundle of 5 MB
  server       requests a second and latency of fixtures/shop
  attach       the pauses and the requests a second of that server under otel-nocode attach (Linux)
  workers      the memory that export takes for each worker thread
  soak         that server for minutes, with the collector stopped for part of them

Options
  --node PATH  the Node that runs the subjects (default: this one)
  --rounds N   how often each subject runs (default: ${DEFAULT_ROUNDS})
  --seconds N  the length of the soak (default: ${DEFAULT_SECONDS}); below 60 its queue may not fill
  -h, --help   this text

Examples
  npm run bench -- calls --rounds 9
  npm run bench -- soak --seconds 120`;

function wholeNumber(flag, text) {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`${flag} takes a whole number from 1 up, not "${text}".`);
  return Number(text);
}

/** Reads the command line, and throws on wrong use. */
export function readOptions(knownSections) {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      node: { type: 'string', default: process.execPath },
      rounds: { type: 'string', default: DEFAULT_ROUNDS },
      seconds: { type: 'string', default: DEFAULT_SECONDS },
      help: { type: 'boolean', short: 'h' },
    },
  });
  const unknown = positionals.find((word) => !knownSections.includes(word));
  if (unknown) throw new Error(`There is no section "${unknown}". Choose from ${knownSections.join(', ')}.`);
  return {
    help: values.help,
    sections: positionals.length > 0 ? [...new Set(positionals)] : DEFAULT_SECTIONS,
    // The subjects start in another folder. A bare name is looked up in PATH.
    node: path.basename(values.node) === values.node ? values.node : path.resolve(values.node),
    rounds: wholeNumber('--rounds', values.rounds),
    seconds: wholeNumber('--seconds', values.seconds),
  };
}
