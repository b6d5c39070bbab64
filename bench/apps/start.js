// Loads a traced file, and makes one span. performance.now() counts from the start of the process.
const { pick } = require('./pick');

const total = pick(require('./prices'), 'total');
const loadedMs = performance.now();

total({ id: 'u-17', cents: 3 }, 2);
require('./report').report({ loadedMs });
