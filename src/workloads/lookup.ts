import * as z from 'zod';
import { type AccessList, LOAD, STORE, type Thread } from '../../machines/hardware/accesses.js';
import { GiB, LINE_BYTES, LINES_PER_PAGE, MiB, PAGE_BYTES, pagesIn, seconds } from '../../machines/units.js';
import type { ProgramHost } from '../../machines/user/workload.js';
import { percentage, positiveSize, time } from '../text/quantities.js';
import { threadsKey } from './loops/loops.js';
import { Tails } from './structure/tails.js';
import type { WorkloadKind } from './workload-kind.js';

const LOOKUPS_A_LIST = 256;
/** An estimate for a key-value server: taking a request, hashing its key and replying, around the one load. */
const INSTRUCTIONS_A_LOOKUP = 2000;

const keys = z.strictObject({
  size: positiveSize.refine((bytes) => bytes <= 64 * GiB, 'is over the limit of 64GiB').default(256 * MiB),
  zipf: z.number().min(0).max(10).default(0.99),
  threads: threadsKey,
  writes: percentage.default(0),
  shift: time.refine((timeNs) => timeNs > 0, 'must be more than 0').optional(),
  instructions: z.int().min(1).max(1e9).default(INSTRUCTIONS_A_LOOKUP),
  for: time.default(seconds(10)),
});
type Keys = z.infer<typeof keys>;

/** Walker's alias table: a draw picks a page, then keeps it or takes its alias. */
function popularity(pages: number, zipf: number, random: () => number): { keep: Float64Array; alias: Int32Array } {
  const keep = Float64Array.from({ length: pages }, (_, rank) => (rank + 1) ** -zipf);
  for (let page = pages - 1; page > 0; page--) {
    const other = Math.floor(random() * (page + 1));
    [keep[page], keep[other]] = [keep[other], keep[page]];
  }
  const scale = pages / keep.reduce((sum, weight) => sum + weight, 0);
  const alias = Int32Array.from({ length: pages }, (_, page) => page);
  const [light, heavy]: number[][] = [[], []];
  for (let page = 0; page < pages; page++) {
    keep[page] *= scale;
    (keep[page] < 1 ? light : heavy).push(page);
  }
  for (let page = light.pop(); page !== undefined && heavy.length > 0; page = light.pop()) {
    const donor = heavy[heavy.length - 1];
    alias[page] = donor;
    keep[donor] -= 1 - keep[page];
    if (keep[donor] < 1) light.push(...heavy.splice(-1));
  }
  return { keep, alias };
}

/** The table that a process's threads share, and their score. */
class Table {
  readonly startNs: number;
  readonly tails = new Tails();
  private readonly address: number;
  private readonly pages: number;
  private readonly keep: Float64Array;
  private readonly alias: Int32Array;
  /** The popularity of each page has moved on by so many pages. */
  private offset = 0;
  private shifts = 0;
  /** For each thread, lookups a second so far. */
  private readonly rates: number[];

  constructor(
    private readonly host: ProgramHost,
    private readonly chosen: Keys,
  ) {
    this.address = host.addressOf('table');
    this.pages = pagesIn(host.sizeOf('table'));
    ({ keep: this.keep, alias: this.alias } = popularity(this.pages, chosen.zipf, host.random));
    this.startNs = host.nowNs();
    this.rates = new Array(chosen.threads).fill(0);
  }

  score(thread: number, done: number): void {
    const { host, rates, tails } = this;
    rates[thread] = (done * 1e9) / (host.nowNs() - this.startNs);
    host.publish({
      score: { value: rates.reduce((sum, rate) => sum + rate), unit: 'lookups/s' },
      // Worked out only when the result is read.
      get details() {
        return tails.percentiles;
      },
    });
  }

  draw({ addresses, flags }: AccessList): void {
    const { host, address, pages, keep, alias } = this;
    const { writes, shift = Infinity } = this.chosen;
    const shifts = Math.floor((host.nowNs() - this.startNs) / shift);
    if (shifts > this.shifts) this.offset = (this.offset + 1 + Math.floor(host.random() * (pages - 1))) % pages;
    this.shifts = shifts;
    for (let i = 0; i < LOOKUPS_A_LIST; i++) {
      // One draw has bits enough for the page, the line within it and the choice of alias.
      const draw = host.random() * pages * LINES_PER_PAGE;
      const line = Math.floor(draw);
      const slot = Math.floor(line / LINES_PER_PAGE);
      const page = ((draw - line < keep[slot] ? slot : alias[slot]) + this.offset) % pages;
      addresses[i] = address + page * PAGE_BYTES + (line % LINES_PER_PAGE) * LINE_BYTES;
      if (writes > 0) flags[i] = host.random() < writes ? LOAD | STORE : LOAD;
    }
  }
}

function* lookups(host: ProgramHost, table: Table, thread: number, { instructions, for: forNs }: Keys): Thread {
  const list: AccessList = {
    kind: 'list',
    length: LOOKUPS_A_LIST,
    addresses: new Float64Array(LOOKUPS_A_LIST),
    flags: new Uint8Array(LOOKUPS_A_LIST).fill(LOAD),
    sizes: new Uint16Array(LOOKUPS_A_LIST).fill(8),
    instructions: LOOKUPS_A_LIST * instructions,
    onAccess: table.tails.stopwatch(),
  };
  let scoredNs = table.startNs;
  for (let done = 0; ; done += LOOKUPS_A_LIST) {
    // The clock moves between quanta, so the count is true only at the first list of each.
    if (host.nowNs() > scoredNs) {
      scoredNs = host.nowNs();
      table.score(thread, done);
    }
    if (host.nowNs() >= table.startNs + forNs) return;
    table.draw(list);
    yield list;
  }
}

/**
 * Its buffer is `table`. The score is in lookups a second. `details.p50Ns`, `p99Ns` and `p999Ns` are percentiles of a
 * lookup's time, with its waits for hint faults, shootdowns, pages under migration and a core.
 */
export const lookup: WorkloadKind<'lookup', typeof keys> = {
  name: 'lookup',
  description: 'Random reads of a table whose pages have Zipf popularity. It tells page policies apart.',
  keys,
  prepare: (chosen) => ({
    buffers: ['table'],
    *program(host) {
      yield { op: 'alloc', buffer: 'table', sizeBytes: chosen.size };
      const table = new Table(host, chosen);
      host.progress?.(() => (host.nowNs() - table.startNs) / chosen.for);
      const threads = Array.from({ length: chosen.threads }, (_, thread) => lookups(host, table, thread, chosen));
      yield { op: 'run', threads, timed: true };
    },
  }),
};
