import { randomUUID } from 'node:crypto';
import { openPool, type Pool } from '../../../campaign/pool.js';
import type { SharedFiles } from '../../../campaign/shared-files.js';
import { addTaken, type Taken } from '../../coverage.js';
import type { Helpers } from '../search/sweep.js';
import type { Miss, Transitions } from '../search/transitions.js';
import type { Lessons } from '../state/declared.js';
import { Packer, Unpacker } from './parcel.js';
import type { Brief, Reply, runTask, Task } from './run-task.js';

/** A thread takes about a second to start, so a short search is over sooner without any. */
const ALONE_MS = 1500;
/** To send fewer costs more than to run them. */
const LEAST_A_TASK = 8;

interface Hired {
  readonly pool: Pool;
  readonly files: SharedFiles;
}

export interface CrewOptions {
  /** With the command's own thread. */
  readonly workers: number;
  readonly redis?: string;
  /** Waits for the workers from the start. */
  readonly isEager?: boolean;
}

/** The threads or machines that run steps for a search. What each step does is the same wherever it is run. */
export class Crew {
  private readonly isEager: boolean;
  private readonly hireMs: number;
  private hiring: Promise<Hired> | undefined;

  constructor(
    private readonly brief: Brief,
    private readonly filesOf: () => Promise<SharedFiles>,
    private readonly options: CrewOptions,
  ) {
    this.isEager = options.isEager ?? false;
    this.hireMs = performance.now() + (this.isEager || options.redis !== undefined ? 0 : ALONE_MS);
  }

  helpers(lessons: Lessons): Helpers {
    return new Team({ ...this.brief, lessons, pass: randomUUID() }, () => this.hired(), this.isEager);
  }

  async close(): Promise<void> {
    await (await this.hiring?.catch(() => undefined))?.pool.close();
  }

  private hired(): Promise<Hired> | undefined {
    const { workers, redis } = this.options;
    if (performance.now() >= this.hireMs)
      this.hiring ??= this.filesOf().then(async (files) => ({
        files,
        pool: await openPool({ workers: redis === undefined ? workers - 1 : workers, redis }),
      }));
    return this.hiring;
  }
}

/** One for each outcome that could be the same. The others are tried again once that is known. */
function unlike(misses: readonly Miss[]): Miss[] {
  const ways = new Map<Miss['deed'], Set<string>>();
  return misses.filter(({ deed, vector }) => {
    const known = ways.get(deed) ?? new Set<string>();
    ways.set(deed, known);
    return known.size < known.add(deed.memo.wayOf(vector)).size;
  });
}

/** The crew, for one pass. */
class Team implements Helpers {
  taken: Taken = {};
  stepsElsewhere = 0;
  /** Until a worker has answered, it may still be starting, and nothing waits for it. */
  private greeting: Promise<unknown> | undefined;
  private isReady = false;
  private hasStrangers = true;

  constructor(
    private readonly brief: Omit<Task, 'parcel' | 'trials'>,
    private readonly hired: () => Promise<Hired> | undefined,
    private readonly isEager: boolean,
  ) {}

  async resolve(transitions: Transitions, misses: readonly Miss[], wayTo: (miss: Miss) => Task['way']): Promise<void> {
    const hired = misses.length < 2 * LEAST_A_TASK ? undefined : await this.hired();
    if (hired !== undefined) this.greeting ??= this.greet(hired, transitions, wayTo(misses[0]));
    if (this.isEager) await this.greeting;
    const distinct = hired !== undefined && this.isReady ? unlike(misses) : [];
    const tasks = Math.min(hired?.pool.threads ?? 0, Math.floor(distinct.length / LEAST_A_TASK) - 1);
    if (hired === undefined || tasks < 1) return transitions.resolve(misses);
    const [own, ...shares] = Array.from({ length: tasks + 1 }, (_, share) =>
      distinct.filter((_, at) => at % (tasks + 1) === share),
    );
    const replies = Promise.all(
      shares.map((share) =>
        this.send(hired, transitions, share, this.hasStrangers ? wayTo(share[share.length - 1]) : []),
      ),
    );
    replies.catch(() => {});
    // The pool hands its tasks over only when this thread lets it.
    await new Promise((resolve) => setImmediate(resolve));
    transitions.resolve(own);
    const left = (await replies).flatMap((reply, share) => this.learn(transitions, shares[share], reply));
    this.hasStrangers = left.length > 0;
    transitions.resolve(left);
  }

  private greet(hired: Hired, transitions: Transitions, way: Task['way']): Promise<unknown> {
    const greetings = Array.from({ length: hired.pool.threads }, () => this.send(hired, transitions, [], way));
    return Promise.all(greetings).then(
      () => {
        this.isReady = true;
      },
      () => {},
    );
  }

  private send(
    { pool, files }: Hired,
    { catalogue }: Transitions,
    misses: readonly Miss[],
    way: Task['way'],
  ): Promise<Reply | null> {
    const packer = new Packer(catalogue);
    const trials = misses.map(({ vector, deed: { labels, restless, judgement } }) => ({
      state: packer.pairs(catalogue.changesIn(vector)),
      deed: { labels, restless, judgement },
    }));
    return pool.run<typeof runTask>('exhaustive', { ...this.brief, parcel: packer.parcel, trials, way }, files);
  }

  /** Returns those that are still to be run. */
  private learn(transitions: Transitions, misses: readonly Miss[], reply: Reply | null): readonly Miss[] {
    if (reply === null) return misses;
    const { catalogue } = transitions;
    const unpacker = new Unpacker(catalogue, reply.parcel);
    this.taken = addTaken(this.taken, reply.taken);
    return misses.filter((miss, at) => {
      const done = reply.results[at];
      const writes = done && unpacker.pairs(done.writes);
      if (!done || !writes) return true;
      const reads = done.used.map(unpacker.cell).flatMap((cell) => [cell, catalogue.valueAt(miss.vector, cell)]);
      for (let place = 0; place < writes.length; place += 2) catalogue.noteValue(writes[place], writes[place + 1]);
      transitions.learn(miss, { reads, writes, bumps: done.bumps.map(unpacker.token), happening: done.happening });
      this.stepsElsewhere++;
      return false;
    });
  }
}
