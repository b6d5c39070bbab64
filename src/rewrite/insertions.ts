export interface Insertion {
  readonly at: number;
  readonly text: string;
}

interface Entry extends Insertion {
  /** Orders the insertions at one place: closing text, inner first; then lone text; then opening text, outer first. */
  readonly rank: number;
  readonly tie: number;
}

/** Collects text to add to a source. Nothing is ever removed, and no line is added. */
export class Insertions {
  readonly #entries: Entry[] = [];

  insert(at: number, text: string): void {
    this.#entries.push({ at, text, rank: 0, tie: this.#entries.length });
  }

  /** Of two pairs around the same range, the later one goes outside. */
  surround({ start, end }: { start: number; end: number }, before: string, after: string): void {
    const order = this.#entries.length;
    this.#entries.push({ at: start, text: before, rank: 1 / (end - start), tie: -order });
    this.#entries.push({ at: end, text: after, rank: -1 / (end - start), tie: order });
  }

  inOrder(): Insertion[] {
    return this.#entries.sort((a, b) => a.at - b.at || a.rank - b.rank || a.tie - b.tie);
  }
}

export function applyInsertions(text: string, insertions: readonly Insertion[]): string {
  const parts: string[] = [];
  let done = 0;
  for (const insertion of insertions) {
    parts.push(text.slice(done, insertion.at), insertion.text);
    done = insertion.at;
  }
  return parts.join('') + text.slice(done);
}
