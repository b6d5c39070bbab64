import { formatNumber, table, verdict } from './markdown.mjs';
import { SUBJECTS } from './subjects.mjs';

const RIVALS = ['manual', 'peer'];

function comparisonRow({ what, results, figure, limits = {}, isCost = true }) {
  const cost = (subject) => results[subject]?.[figure] - results.bare[figure];
  const ratio = (rival) => cost('ours') / cost(rival);
  // Noise can put a rival below bare, and then a ratio means nothing.
  const ratios = RIVALS.map((rival) => (isCost && cost(rival) > 0 ? ratio(rival).toFixed(3) : ''));
  const limited = Object.keys(limits);
  return [
    what,
    ...SUBJECTS.map((subject) => (results[subject] ? formatNumber(results[subject][figure]) : '')),
    ...ratios,
    limited.map((rival) => `${limits[rival]} of ${rival}`).join(', '),
    limited.map((rival) => verdict(cost(rival) > 0 && ratio(rival) <= limits[rival])).join(', '),
  ];
}

/** A table of one `figure` to a row: each subject's median, and our cost above bare as a share of each rival's. */
export function comparison(rows) {
  const head = ['what', ...SUBJECTS, ...RIVALS.map((rival) => `ours / ${rival}`), 'limit', 'holds'];
  return table(head, rows.map(comparisonRow));
}
