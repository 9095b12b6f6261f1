import { guarded } from '../../../run/simulate.js';
import { StepLimit } from '../../../run/step-limit.js';
import type { World } from '../../../run/world.js';
import { Fingerprinter } from '../state/fingerprint.js';
import { Inventory } from '../state/inventory.js';
import { type Choices, Chooser, type Rules } from './choices.js';
import { Conductor, NO_LOSS } from './conductor.js';
import type { Pick } from './surroundings.js';

/** How far a replay goes on once its saved order has run out. */
const MOST_FURTHER_STEPS = 1000;
const LOOP_BEGINS = 'the steps from here on repeat for ever';

/** A run of the search, as a replay file has it. */
export interface Order {
  /** At each step, which of the things that could happen next does. */
  readonly order: readonly string[];
  /** The steps that then repeat for ever. */
  readonly loop?: readonly string[];
  readonly isOfVersion1?: boolean;
}

/** A world that goes from its start, one choice after another. Use it within `Engine.drive`. */
export class Run {
  private readonly chooser: Chooser;

  constructor(
    readonly conductor: Conductor,
    rules: Rules = { hasTaker: false, prunes: false },
  ) {
    this.chooser = new Chooser(conductor, rules);
  }

  /** Call it once in each state, since it lets the invariants judge that. */
  arrive(isFree = false): Choices {
    const { conductor } = this;
    const choices = this.chooser.choices((query) => query(conductor), isFree);
    if (choices.judgement !== undefined) conductor.judge(choices.judgement);
    return choices;
  }
}

/** Plays saved labels. Under another protocol, one may not be there to take. It is passed over. */
class Player {
  private readonly run: Run;
  hasStrayed = false;
  /** A timer that changes no state is otherwise no part of a story. */
  tellsTimers = false;
  private choices: Choices | undefined;
  private labels: string[] = [];

  constructor(private readonly conductor: Conductor) {
    this.run = new Run(conductor);
  }

  *play(labels: readonly string[]): Generator<void> {
    const { conductor, pick } = this;
    this.labels = labels.toReversed();
    if (this.choices === undefined) {
      conductor.start(pick);
      this.choices = this.run.arrive(true);
    }
    for (let label = this.labels.pop(); label !== undefined; label = this.labels.pop()) {
      yield;
      // With several timers running, version 1 names only their part, and means the one that is due first.
      const move = this.choices.moves.find((each) =>
        [each.label, each.label.replace(/^timer \d+/, 'timer')].includes(label),
      );
      this.hasStrayed ||= move === undefined && label !== NO_LOSS;
      if (move === undefined) continue;
      if (this.tellsTimers && /^timer (\d+ )?of /.test(label))
        conductor.world.inspections.disturbances.next(`the ${label} rings`);
      conductor.take(label, move.restless, pick);
      this.choices = this.run.arrive(true);
    }
  }

  private readonly pick: Pick = (labels) => {
    const picked = labels.indexOf(this.labels.at(-1) ?? '');
    if (picked >= 0) this.labels.pop();
    return Math.max(picked, 0);
  };
}

/** Goes round a loop. If that leads back to the same state each time, whatever is still owed will never happen. */
function* goRound(player: Player, conductor: Conductor, loop: readonly string[], rounds: number): Generator<void> {
  const { disturbances } = conductor.world.inspections;
  const fingerprinter = new Fingerprinter(new Inventory(conductor));
  const before = fingerprinter.fingerprint();
  disturbances.next(LOOP_BEGINS);
  player.hasStrayed = false;
  player.tellsTimers = true;
  for (let round = 0; round < rounds && !player.hasStrayed; round++) {
    yield* player.play(loop);
    player.hasStrayed ||= fingerprinter.fingerprint() !== before;
  }
  player.tellsTimers = false;
  if (player.hasStrayed) disturbances.next('the run has left that loop after all');
  else conductor.judge('cycling');
}

function* steps(world: World, { order, loop, isOfVersion1 }: Order, rounds: number): Generator<void> {
  const conductor = new Conductor(world, isOfVersion1);
  const player = new Player(conductor);
  yield* player.play(order);
  if (loop !== undefined) yield* goRound(player, conductor, loop, rounds);
  for (let step = 0; step < MOST_FURTHER_STEPS && world.inspections.violations.length === 0; step++) {
    const dueNs = conductor.lanes.map(({ items }) => Math.min(...items.map((item) => item.dueNs)));
    const first = conductor.lanes[dueNs.indexOf(Math.min(...dueNs))];
    if (first === undefined || first.items.length === 0) return;
    yield* player.play([first.label]);
  }
}

/** Once the order has run out, things happen as they are due. */
export function playInOrder(world: World, order: Order, rounds = 1): void {
  // The search may have saved an action that never returns.
  world.sim.pacer ??= new StepLimit();
  const playing = steps(world, order, rounds);
  guarded(world, () => world.sim.drive(() => !playing.next().done));
}
