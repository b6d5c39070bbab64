const { report } = require('./report');

let levels = 0;

function descend() {
  levels++;
  descend();
}

try {
  descend();
} catch {
  report({ levels });
}
