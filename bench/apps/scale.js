// Times the loading of a large file, and calls its last function to show that it is traced.
const { report } = require('./report');

// A small traced file goes first: the set-up of the parser would count for both sizes, and flatter their ratio.
require('./prices');

const start = performance.now();
const last = require(process.argv[2]);
report({ loadMs: performance.now() - start });
last(1);
