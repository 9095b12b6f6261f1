import { guarded } from '../../../run/simulate.js';
import { withStepLimit } from '../../../run/step-limit.js';
import { World } from '../../../run/world.js';
import type { Plan } from '../../../scenario/plan.js';
import { violationsIn } from '../../findings.js';
import type { Choices, Rules } from '../order/choices.js';
import { Conductor } from '../order/conductor.js';
import { Run } from '../order/run.js';
import { Inventory } from '../state/inventory.js';
import { Watchers } from '../state/watchers.js';
import { Fates } from './fates.js';
import { type Act, START } from './graph.js';

/** What is searched. */
export interface Setting {
  readonly plan: Plan;
  readonly rules: Rules;
  /** Each run comes from the start, so no invariant need be rewound. */
  readonly isFromStart?: true;
}

/** A world of a plan, with all that a search needs around it. */
export class Rig {
  readonly watchers: Watchers;
  readonly world: World;
  readonly conductor: Conductor;
  readonly rules: Rules;
  private known: Inventory | undefined;

  constructor({ plan, rules, isFromStart }: Setting) {
    const watchers = new Watchers(!isFromStart);
    this.watchers = watchers;
    this.world = new World(watchers.of(plan));
    this.conductor = new Conductor(this.world);
    this.rules = { ...rules, prunes: rules.prunes && !watchers.seeEveryOrder };
    watchers.onClock = (reader) => this.conductor.outside.noteClock(reader);
  }

  /** Ask for it first when the world has just started. */
  get inventory(): Inventory {
    this.known ??= new Inventory(this.conductor, this.watchers.kept);
    return this.known;
  }

  get served(): number[] {
    const { served, lanes } = this.conductor;
    return [...served].map((lane) => lanes.indexOf(lane));
  }
}

/** A run in which nothing is restored or remembered. */
export class Walk extends Rig {
  /** Its labels so far, as a replay file has them. */
  readonly order: string[] = [];
  /** Of the state that it has last arrived in. */
  choices: Choices = { judgement: undefined, moves: [], owed: [], isCalm: true };
  private readonly run = new Run(this.conductor, this.rules);

  /** Undefined if the move cannot be made here. */
  take(labels: readonly string[]): (Act & Pick<Fates, 'forks'>) | undefined {
    const move = labels[0] === START ? undefined : this.choices.moves.find(({ label }) => label === labels[0]);
    const fates = new Fates(labels);
    if (move === undefined && labels[0] !== START) return undefined;
    try {
      if (move === undefined) this.conductor.start(fates.pick);
      else this.conductor.take(move.label, move.restless, fates.pick);
    } finally {
      this.order.push(...fates.labels.slice(Number(move === undefined)));
    }
    void this.inventory;
    const isFault = fates.isFault || move?.isFault === true;
    return { labels: fates.labels, forks: fates.forks, isFault, served: this.served };
  }

  arrive(): void {
    this.choices = this.run.arrive();
  }
}

export interface Walked {
  readonly walk: Walk;
  /** The invariants that it broke, or the fault of a part. */
  readonly broken: readonly string[];
}

/** `steps` yields between moves. A run that a busy machine has stopped is tried again. */
export const walked = (setting: Setting, steps: (walk: Walk) => Generator<void>): Walked =>
  withStepLimit((pacer) => {
    const walk = new Walk(setting);
    const { world } = walk;
    world.sim.pacer = pacer;
    const walking = steps(walk);
    const violations = violationsIn(world, () => guarded(world, () => world.sim.drive(() => !walking.next().done)));
    return { walk, broken: violations.map(({ invariant }) => invariant) };
  });
