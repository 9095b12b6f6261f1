import type { Counters } from '../../counters.js';

/** Whose the dirty lines of one memory are. A cache keeps no owner for each, so write-backs are shared out by debt. */
export class DirtyLines {
  /** The lines that each job has made dirty, and not yet paid for. */
  private readonly debts = new Map<Counters, number>();

  add(job: Counters, lines: number): void {
    this.debts.set(job, (this.debts.get(job) ?? 0) + lines);
  }

  /** The job that owes most pays for a burst. */
  payerOf(lines: number): Counters | undefined {
    let [payer, most]: [Counters | undefined, number] = [undefined, -Infinity];
    for (const [job, debt] of this.debts) if (debt > most) [payer, most] = [job, debt];
    if (payer === undefined) return undefined;
    if (most === lines && this.debts.size > 1) this.debts.delete(payer);
    else this.debts.set(payer, most - lines);
    return payer;
  }
}
