import { ComponentError } from '../../../engine/errors.js';
import { InputError } from '../../../input-error.js';
import { withStepLimit } from '../../../run/step-limit.js';
import { Coverage, type Taken } from '../../coverage.js';
import { COMPONENT_FAULT, watchSituations } from '../../findings.js';
import { watchJourneys } from '../journeys.js';
import type { Query } from '../order/choices.js';
import type { Judgement } from '../order/conductor.js';
import { isHardware } from '../order/lanes.js';
import type { Catalogue, Vector } from '../state/catalogue.js';
import { banksOf } from '../state/chart-state.js';
import { Lesson, type Lessons } from '../state/declared.js';
import { type Change, Store } from '../state/store.js';
import { Fates } from './fates.js';
import { START } from './graph.js';
import { Rig, type Setting } from './walk.js';

/** A move and the choices that are given for its midst, or a judgement. */
export interface Deed {
  readonly labels: readonly string[];
  readonly restless: number;
  readonly judgement?: Judgement;
}

export interface Trial {
  readonly vector: Vector;
  readonly deed: Deed;
}

/** What a deed did, beside what it changed. It is plain data. */
export interface Happening {
  readonly labels: readonly string[];
  readonly forks: readonly (readonly string[])[];
  readonly hasLoss: boolean;
  readonly served: readonly number[];
  readonly broken: readonly string[];
  /** A part has fallen over, so no state comes of it. */
  readonly isFatal: boolean;
  /** Those within the hardware are left out, since their number goes by what its timing has learnt on this thread. */
  readonly messages: number;
  readonly situations: readonly string[];
  /** The processes that are gone. To ask what the migrator was doing then would make the deed depend on that. */
  readonly deaths: readonly string[];
  readonly judged: readonly string[];
}

export type Result = Change & { readonly happening: Happening };

export function checkSenders({ world }: Rig, { lateSenders }: Lessons): void {
  for (const actor of world.sim.actors.values())
    for (const { wasAskedLate, name } of banksOf(actor))
      if (wasAskedLate && !lateSenders.includes(name)) throw new Lesson({ lateSenders: [name] });
}

interface Built {
  readonly rig: Rig;
  readonly store: Store;
  readonly finish: () => unknown;
}

/** One world, which is put into whichever state is to be tried next. It is built again if a part falls over. */
export class Bench {
  /** What starting the world did. */
  readonly start: Happening;
  private readonly coverage = new Coverage();
  private readonly deaths: string[] = [];
  private readonly situations = new Set<string>();
  private built: Built | undefined;
  private fates = new Fates([START]);
  private messages = 0;

  /** Throws a `Lesson` if the scenario's states cannot be restored. */
  constructor(
    private readonly setting: Setting,
    private readonly catalogue: Catalogue,
    private readonly lessons: Lessons,
  ) {
    this.start = this.happening(this.rig, false);
  }

  get rig(): Rig {
    return this.current.rig;
  }

  get store(): Store {
    return this.current.store;
  }

  /** Of the steps that have been run here. */
  get taken(): Taken {
    this.built?.finish();
    return this.coverage.taken;
  }

  ask<Answer>(vector: Vector, query: Query<Answer>): [answer: Answer, reads: number[]] {
    const { rig, store } = this.current;
    store.begin(vector);
    return [query(rig.conductor), store.reads()];
  }

  /** Tries each that `isNeeded` when its turn comes. */
  perform<Each extends Trial>(
    trials: readonly Each[],
    isNeeded: (trial: Each) => boolean,
    done: (trial: Each, result: Result) => void,
  ): void {
    let next = 0;
    let failed: Built | undefined;
    const step = (): boolean => {
      if (isNeeded(trials[next])) done(trials[next], this.attempt(trials[next]));
      return ++next < trials.length;
    };
    while (next < trials.length) {
      try {
        withStepLimit((pacer) => {
          failed = this.current;
          const { sim } = failed.rig.world;
          sim.pacer = pacer;
          try {
            sim.drive(step);
          } catch (error) {
            failed.finish();
            this.built = undefined;
            throw error;
          }
        });
      } catch (error) {
        if (failed === undefined) throw error;
        done(trials[next++], this.fatal(failed, error));
      }
    }
    if (this.built !== undefined) this.checkLessons(this.built.rig);
  }

  private get current(): Built {
    this.built ??= this.build();
    return this.built;
  }

  private build(): Built {
    const rig = new Rig(this.setting);
    const { world, conductor, watchers } = rig;
    const transitions = this.coverage.watch(world.sim, world);
    const finish = (): unknown => this.coverage.add(transitions);
    watchSituations(world, this.situations, (_, name) => void this.deaths.push(name));
    watchJourneys(world, this.situations);
    const hardware = new Set([...world.sim.actors.values()].filter(isHardware).map(({ name }) => name));
    world.sim.observe(world.sim.messages, ({ from, to }) => {
      if (!hardware.has(from) || !hardware.has(to)) this.messages++;
    });
    const fates = new Fates([START]);
    this.checkLessons(rig);
    try {
      withStepLimit((pacer) => {
        world.sim.pacer = pacer;
        world.sim.drive(() => {
          conductor.start(fates.pick);
          return false;
        });
      });
    } catch (error) {
      if (!(error instanceof ComponentError)) throw error;
      throw new Lesson({ unrestorable: 'it fails as it starts' });
    }
    const isPlain = fates.forks.length === 0 && world.inspections.violations.length === 0;
    const unrestorable = isPlain ? rig.inventory.unrestorable : 'it starts in more than one way, or fails as it starts';
    if (unrestorable !== undefined) throw new Lesson({ unrestorable });
    this.checkLessons(rig);
    const store = new Store(this.catalogue, rig.inventory, this.lessons.lateSenders);
    watchers.beforeHook = (kept) => store.useState(kept);
    return { rig, store, finish };
  }

  private attempt({ vector, deed }: Trial): Result {
    const { rig, store } = this.current;
    const { conductor, world, watchers } = rig;
    this.fates = new Fates(deed.labels);
    this.messages = 0;
    this.situations.clear();
    this.deaths.length = 0;
    watchers.judged.clear();
    conductor.served.clear();
    world.inspections.violations.length = 0;
    store.begin(vector);
    if (deed.judgement === undefined) conductor.take(deed.labels[0], deed.restless, this.fates.pick);
    else conductor.judge(deed.judgement);
    if (world.sim.fault !== undefined) throw world.sim.fault;
    const { reads, writes, bumps } = store.finish();
    return { reads, writes, bumps, happening: this.happening(rig, false) };
  }

  /** Bad input stays bad input, and a part that falls over after a violation is taken for a victim of it. */
  private fatal({ rig, store }: Built, error: unknown): Result {
    if (error instanceof ComponentError && error.cause instanceof InputError) throw error.cause;
    const isVictim = rig.world.inspections.violations.length > 0 && !(error instanceof Lesson);
    if (!(error instanceof ComponentError) && !isVictim) throw error;
    this.checkLessons(rig);
    return { reads: store.reads(), writes: [], bumps: [], happening: this.happening(rig, true) };
  }

  private checkLessons(rig: Rig): void {
    if (rig.conductor.outside.hasLeakedPast) throw new Lesson({ unrestorable: 'its code uses time, ids or chance' });
    if (rig.watchers.hideState) throw new Lesson({ unrestorable: 'an invariant declares no state' });
    checkSenders(rig, this.lessons);
  }

  private happening(rig: Rig, isFatal: boolean): Happening {
    const { world, watchers } = rig;
    const { labels, forks, isFault } = this.fates;
    const broken = world.inspections.violations.map(({ invariant }) => invariant);
    return {
      labels,
      forks,
      hasLoss: isFault,
      served: rig.served,
      broken: isFatal && broken.length === 0 ? [COMPONENT_FAULT] : broken,
      isFatal,
      messages: this.messages,
      situations: [...this.situations],
      deaths: [...this.deaths],
      judged: [...watchers.judged],
    };
  }
}
