import type { Life } from '../../../../machines/life.js';
import { chartOf, definitionsOf } from '../../../chart/chart.js';
import { changeInWords, stateInWords } from '../../../check/story/histories.js';
import type { Actor, LifeStep } from '../../../engine/actor.js';
import { drawn } from '../cast.js';
import { Catalogue } from '../catalogue.js';
import type { PageLife } from '../run-page.js';

/** A long run keeps its latest records, between this many and twice as many. */
const KEPT_RECORDS = 30_000;
/** A step may take turns between its sources and its targets, so a run of frames is looked for this far back. */
const LOOK_BACK = 6;

interface Entry {
  step: number;
  readonly keeper: Actor;
  readonly first: number;
  count: number;
  readonly from: number;
  readonly event: number;
}

/** Keeps what the things of one life go through, by runs of frames that fare alike. */
export class LifeWatch {
  private entries: Entry[] = [];
  /** The entries from here on are of the step in progress. */
  private settled = 0;
  private fromStep = 0;

  constructor(private readonly life: Life) {}

  add({ actor: keeper, first, count, from, event, to }: LifeStep): void {
    const { entries } = this;
    if (from === to) return;
    for (
      let at = entries.length - 1;
      this.life.unit === undefined && at >= Math.max(this.settled, entries.length - LOOK_BACK);
      at--
    ) {
      const entry = entries[at];
      // A later step of the same frames must stay later.
      if (entry.first < first + count && first < entry.first + entry.count) break;
      if (
        entry.keeper !== keeper ||
        entry.from !== from ||
        entry.event !== event ||
        entry.first + entry.count !== first
      )
        continue;
      entry.count += count;
      return;
    }
    entries.push({ step: 0, keeper, first, count, from, event });
  }

  /** What has been added since the last call belongs to this step. */
  settle(step: number): void {
    for (; this.settled < this.entries.length; this.settled++) this.entries[this.settled].step = step;
    if (this.entries.length < 2 * KEPT_RECORDS) return;
    this.fromStep = this.entries[this.entries.length - KEPT_RECORDS - 1].step + 1;
    this.entries = this.entries.filter((entry) => entry.step >= this.fromStep);
    this.settled = this.entries.length;
  }

  async page(keepers: readonly Actor[]): Promise<PageLife> {
    const { life, fromStep } = this;
    const [chart, definitions] = [chartOf(life.machine), definitionsOf(life.machine)];
    const stateOf = (state: number): PageLife['start'] => ({
      state: stateInWords(life, state),
      leaves: life.stateNames[state].split(' + ').map((leaf) => chart.states.findIndex(({ name }) => name === leaf)),
    });
    const cells = new Catalogue<[from: number, event: number]>();
    const records = keepers.map((keeper) =>
      this.entries
        .filter((entry) => entry.keeper === keeper)
        .map(({ step, first, count, from, event }) => [step, first, count, cells.numberOf([from, event])] as const),
    );
    const moves = cells.values.map(([from, event]) => ({
      from: stateInWords(life, from),
      event: life.eventNames[event],
      leaves: stateOf(life.next(from, event)).leaves,
      state: changeInWords(life, from, life.next(from, event))[1],
      transitions: life.transitions(from, event).map((definition) => definitions.indexOf(definition)),
    }));
    return { chart: await drawn(chart, { isCompact: true }), start: stateOf(0), moves, records, fromStep };
  }
}
