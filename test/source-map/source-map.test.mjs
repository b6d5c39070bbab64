// Holds the streaming reader to @jridgewell/trace-mapping, on a map of several blocks.
import fs from 'node:fs';
import path from 'node:path';
import { AnyMap, eachMapping } from '@jridgewell/trace-mapping';
import { transformSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { eachSegmentFrom } from '../../src/source-map/mappings';
import { shiftedMapUrl } from '../../src/source-map/shift-columns';
import { contentOf, openSourceMap } from '../../src/source-map/source-map';
import { makeApp } from '../support/app.mjs';

const SOURCE = Array.from({ length: 9000 }, (_, i) => `log("é💶\\\\\\"", ${i}, a.b, c);`).join('\n');
const mapOf = (text, sourcefile) =>
  JSON.parse(transformSync(text, { minify: true, sourcemap: true, sourcefile, lineLimit: 50_000 }).map);
const PLAIN = mapOf(SOURCE, 'a.js');
const INDEXED = {
  version: 3,
  sections: [
    { offset: { line: 0, column: 7 }, map: mapOf('first(1);', 'first.js') },
    { map: PLAIN, offset: { line: 0, column: 40 } },
  ],
};

function segmentsByLibrary(json) {
  const segments = [];
  eachMapping(new AnyMap(json), (m) =>
    segments.push([
      m.generatedLine - 1,
      m.generatedColumn,
      path.basename(m.source),
      m.originalLine - 1,
      m.originalColumn,
    ]),
  );
  return segments;
}

const WAYS = {
  'in a file': (json, file) => (fs.writeFileSync(`${file}.map`, `\ufeff${json}`), 'app.js.map'),
  'as base64': (json) => `data:application/json;charset=utf-8;base64,${Buffer.from(json).toString('base64')}`,
  'percent-encoded': (json) => `data:application/json,${encodeURIComponent(json)}`,
};

function open(raw, way) {
  const file = path.join(makeApp({}), 'app.js');
  return openSourceMap(file, `code();\n//# sourceMappingURL=${WAYS[way](JSON.stringify(raw, null, 1), file)}\n`);
}

describe.each([
  ['a plain map', PLAIN],
  ['an index map', INDEXED],
])('%s', (_, raw) => {
  const expected = segmentsByLibrary(JSON.stringify(raw));

  test.each(Object.keys(WAYS))('is read %s', (way) => {
    const map = open(raw, way);
    const segments = [];
    eachSegmentFrom(map, [...map.sources.keys()], (s) =>
      segments.push([s.line, s.column, map.sources[s.source].name, s.sourceLine, s.sourceColumn]),
    );
    expect(segments.join(';')).toBe(expected.join(';'));
    expect(contentOf(map, map.sources.length - 1)).toBe(SOURCE);
  });

  test('follows insertions', () => {
    const shifts = [
      [0, 3, 5],
      [0, 13, 700],
      [0, 40, 2],
      [0, 900, 1],
      [2, 0, 40],
      [2, 30_000, 9],
    ].map(([line, column, width]) => ({ line, column, width }));
    const moved = expected.map(([line, column, ...rest]) => {
      const before = shifts.filter((shift) => shift.line === line && shift.column <= column);
      return [line, before.reduce((sum, { width }) => sum + width, column), ...rest];
    });
    const [, base64] = shiftedMapUrl(open(raw, 'in a file'), shifts).split(',');
    expect(segmentsByLibrary(Buffer.from(base64, 'base64').toString()).join(';')).toBe(moved.join(';'));
  });
});

test('a comment inside a string is no reference to a map', () => {
  const file = path.join(makeApp({}), 'app.js');
  expect(openSourceMap(file, 'write(`\n//# sourceMappingURL=out.js.map\n`);')).toBeUndefined();
});
