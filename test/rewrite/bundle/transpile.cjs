// TypeScript for webpack, as a loader, and for Rollup.
const ts = require('typescript');

function compile(text, fileName, target) {
  const compilerOptions = { target, module: 'esnext', sourceMap: true, inlineSources: true };
  const { outputText, sourceMapText } = ts.transpileModule(text, { fileName, compilerOptions });
  const map = { ...JSON.parse(sourceMapText), sources: [fileName] };
  return { code: outputText.replace(/\/\/# sourceMappingURL=.*/, ''), map };
}

module.exports = function (text) {
  const { code, map } = compile(text, this.resourcePath, this.getOptions().target);
  this.callback(null, code, map);
};
module.exports.compile = compile;
