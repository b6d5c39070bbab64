import { SUBJECTS } from './subjects.mjs';

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

const mediansOf = (runs) =>
  Object.fromEntries(Object.keys(runs[0]).map((figure) => [figure, median(runs.map((run) => run[figure]))]));

/** Each round starts with another subject, so that none always runs in the wake of the same one. */
const inTurn = (subjects, round) => subjects.map((_, index) => subjects[(index + round) % subjects.length]);

/**
 * Calls `run` for each subject in turn, round after round, and gives each subject's median of every figure.
 * A run that knows how many spans it `made` goes into the ledger, with those `received`.
 */
export async function measure({ rounds, ledger }, title, run, subjects = SUBJECTS) {
  console.error(`Measuring ${title}`);
  const runs = Object.fromEntries(subjects.map((subject) => [subject, []]));
  for (let round = 0; round < rounds; round++) {
    for (const subject of inTurn(subjects, round)) {
      const figures = await run(subject);
      if ('made' in figures) ledger.enter(title, subject, figures);
      runs[subject].push(figures);
    }
  }
  return Object.fromEntries(subjects.map((subject) => [subject, mediansOf(runs[subject])]));
}
