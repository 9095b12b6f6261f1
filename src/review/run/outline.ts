import { formatCount } from '../../text/format.js';
import type { StoryLine } from './run-page.js';

/** Of lines from the start, and again of lines from the end. */
const KEPT_LINES = 100;

interface Entry {
  readonly line: StoryLine;
  readonly shape?: string;
  count: number;
}

/** The story of a run of any length. Lines that differ only in their numbers are told once, and counted. */
export class Outline {
  private readonly entries: Entry[] = [];
  private omitted: Entry | undefined;
  private isOver = false;

  /** Returns whether the line is news. */
  tell(line: StoryLine): boolean {
    if (this.isOver) return false;
    const shape = line.text.replace(/(\d+ )?frames?( \d[-\d, ]*)? ?/g, '');
    const last = this.entries.at(-1);
    if (last?.shape === shape) {
      last.count++;
      return false;
    }
    if (this.entries.push({ line, shape, count: 1 }) > 2 * KEPT_LINES) {
      const [dropped] = this.entries.splice(KEPT_LINES, 1);
      this.omitted ??= { line: dropped.line, count: 0 };
      this.omitted.count += dropped.count;
    }
    return true;
  }

  /** A failure's story ends with it. */
  end(line: StoryLine): void {
    this.tell(line);
    this.isOver = true;
  }

  get lines(): StoryLine[] {
    const lines = this.entries.map(({ line, count }) =>
      count === 1 ? line : { ...line, text: `${line.text} (the first of ${formatCount(count)} such steps)` },
    );
    if (this.omitted === undefined) return lines;
    const text = `(${formatCount(this.omitted.count)} steps are left out here)`;
    return lines.toSpliced(KEPT_LINES, 0, { ...this.omitted.line, text });
  }
}
