const fs = require('node:fs');

const STATUS_FILE = '/proc/self/status';

/** On Linux, maxRSS starts from the size of the parent process, and VmHWM does not. */
function peakKilobytes() {
  if (!fs.existsSync(STATUS_FILE)) return process.resourceUsage().maxRSS;
  return Number(/VmHWM:\s*(\d+)/.exec(fs.readFileSync(STATUS_FILE, 'utf8'))[1]);
}

function print(figures) {
  const { user, system } = process.cpuUsage();
  const usage = { cpuMs: (user + system) / 1000, peakMegabytes: peakKilobytes() / 1024 };
  fs.writeSync(1, JSON.stringify({ ...figures, ...usage }));
}

/** Prints `figures` as JSON at exit, with the CPU time and peak memory of all threads. */
exports.report = (figures) => {
  // Our last export runs in a microtask after the exit listeners, and must count. The second microtask follows it.
  process.once('exit', () => queueMicrotask(() => queueMicrotask(() => print(figures))));
};
