import { formatNumber, table, verdict } from './markdown.mjs';

/** Keeps count of the spans of all runs, so that no subject wins by dropping them. */
export function openLedger() {
  const totals = new Map();
  const faults = [];

  function enter(title, subject, { made, received, reported = 0 }) {
    const lost = made - received - reported;
    // Another subject may lose some, but with none or too many it does not do the work that it is compared on.
    if (lost !== 0 && (subject === 'ours' || received === 0 || lost < 0)) {
      faults.push(
        `${title}: ${subject} made ${made} spans, delivered ${received} and reported ${reported} as dropped.`,
      );
    }
    const sums = totals.get(subject) ?? [0, 0, 0, 0];
    totals.set(
      subject,
      [made, received, reported, Math.max(lost, 0)].map((count, column) => sums[column] + count),
    );
  }

  function describe() {
    const rows = [...totals]
      .filter(([subject]) => subject !== 'bare')
      .map(([subject, sums]) => [
        subject,
        ...sums.map(formatNumber),
        ...(subject === 'ours' ? ['none', verdict(sums.at(-1) === 0)] : ['', '']),
      ]);
    const head = ['subject', 'made', 'received', 'reported as dropped', 'lost', 'limit', 'holds'];
    return ['### Spans', 'All runs together, warm-up included.', table(head, rows)];
  }

  return { enter, describe, faults };
}
