// On SIGUSR2, appends to a file the longest gap between two turns of the event loop since the last time, in ms.
const fs = require('node:fs');
const path = require('node:path');
const { monitorEventLoopDelay } = require('node:perf_hooks');

const delays = monitorEventLoopDelay({ resolution: 5 });
delays.enable();

process.on('SIGUSR2', () => {
  fs.appendFileSync(path.join(path.dirname(process.argv[1]), 'pauses'), `${delays.max / 1e6}\n`);
  delays.reset();
});
