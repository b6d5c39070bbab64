const fs = require('node:fs');
const acorn = require('acorn');

const source = fs.readFileSync(require.resolve('acorn'), 'utf8');

module.exports = () => acorn.parse(source, { ecmaVersion: 'latest' });
