// For an absolute path in NODE_OPTIONS, which does not go through the "exports" of package.json.
require('./dist/splunk.js');
