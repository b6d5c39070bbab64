// Configs in Splunk's format, so that the peer and we read the very same file.
import path from 'node:path';

export const TWO_ATTRIBUTES = [
  { key: 'user.id', attrIndex: 0, attrPath: 'id' },
  { key: 'order.quantity', attrIndex: 1 },
];

/** The peer finds a file only if `name` is its base name, without the extension. */
export const fileDefinition = (file, ...rules) => ({
  absolutePath: file,
  files: rules.map((rule) => ({ name: path.parse(file).name, ...rule })),
});
