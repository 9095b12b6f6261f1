import fc from 'fast-check';
import type { Stage } from '../../properties/arbitraries/faults.js';
import type { Outline, Trial, Written } from '../../properties/arbitraries/trial.js';
import { disturbances, trials } from '../../properties/arbitraries/trials.js';
import { Digest } from '../engine/digest.js';
import { InputError } from '../input-error.js';
import { World } from '../run/world.js';
import { unknownName } from '../scenario/choice.js';
import type { StateTrigger } from '../scenario/events.js';
import { withValue } from '../scenario/overrides.js';
import { withPlan } from '../scenario/plan.js';
import type { Source } from '../scenario/source.js';
import type { Components, Protocol } from '../topology/parts.js';
import { violationsIn } from './findings.js';
import { play, withDefect } from './play.js';

/** What is to be checked, and how. Plain data, so that it can go to any worker. */
export interface Question {
  readonly protocol?: Protocol;
  readonly defect?: string;
  /** Every invariant is still watched, but only this one is reported. */
  readonly only?: string;
  readonly seed: number;
}

type Keys = Readonly<Record<string, unknown>>;

/** What one run adds to the user's scenario: programs and all, or only faults. */
export type Variation = Trial | readonly Written[];

function outlineOf({ cluster }: World): Outline {
  const names = new Map(cluster.nodes.map(({ name, pl }) => [pl.actor, name]));
  return {
    nodes: cluster.nodes.map(({ name, localFrames, lendsFrames, memory }) => ({
      name,
      localFrames,
      lends: lendsFrames > 0,
      borrows: memory.map.windows.length > 0,
    })),
    links: cluster.networkLinks.map(({ channels: [{ from, to }] }) => [
      names.get(from.actor) ?? from.actor.name,
      names.get(to.actor) ?? to.actor.name,
    ]),
  };
}

/** Runs the scenario as it stands, to learn how long it is. */
function stageOf(world: World): Stage {
  violationsIn(world, () => play(world));
  const processes = world.processes.map(({ plan, node }) => ({ name: plan.name, node: node.name }));
  return { ...outlineOf(world), processes, spanUs: world.sim.nowNs / 1e3 };
}

const merge = (generated: unknown, own: unknown): Keys => ({ ...Object(generated), ...Object(own) });

/** The user's keys win. Their thresholds come as a pair, since half of a generated pair could be out of order. */
function overlay(trial: Trial, own: Keys): Keys {
  const { migrateBelow, returnAbove, ...policies } = trial.monitor;
  const hasThresholds = ['migrateBelow', 'returnAbove'].some((key) => key in Object(own.monitor));
  const isRival = own.system !== undefined && own.system !== 'pms';
  const platform = typeof own.platform === 'string' ? { extends: own.platform } : own.platform;
  return {
    ...trial,
    ...own,
    platform: merge(trial.platform, platform),
    kernel: merge(trial.kernel, own.kernel),
    monitor: merge(
      { ...(!hasThresholds && !isRival && { migrateBelow, returnAbove }), ...(!isRival && policies) },
      own.monitor,
    ),
    processes: trial.processes,
    events: [...((own.events as Written[] | undefined) ?? []), ...trial.events],
  };
}

/** A scenario, or none, made ready to be varied. */
export class Subject {
  private constructor(
    readonly source: Source,
    readonly question: Question,
    readonly arbitrary: fc.Arbitrary<Variation>,
    /** It has programs of its own, which are kept. */
    readonly isGiven: boolean,
    private readonly components: Components,
  ) {}

  static async of(written: Source, question: Question): Promise<Subject> {
    const { protocol, defect, only } = question;
    const source = protocol === undefined ? written : withValue(written, 'monitor.protocol', protocol, '--protocol');
    const own: Keys = Object(source.data);
    const isGiven = !(Array.isArray(own.processes) ? own.processes.length === 0 : own.processes === undefined);
    const bare =
      isGiven || typeof source.data !== 'object' || Array.isArray(source.data)
        ? source
        : { ...source, data: { ...own, processes: [], events: [] } };
    return withPlan(bare, true, (standard) => {
      const plan = withDefect(standard, defect);
      const names = plan.invariants.map(({ name }) => name);
      if (only !== undefined && !names.includes(only)) throw new InputError(unknownName('invariant', only, names));
      const thesisOnly = plan.protocol === 'published' || (own.system ?? 'pms') !== 'pms';
      const arbitrary: fc.Arbitrary<Variation> = isGiven
        ? disturbances(stageOf(new World(plan)), thesisOnly)
        : trials({ thesisOnly, outline: own.topology === undefined ? undefined : outlineOf(new World(plan)) });
      return new Subject(source, question, arbitrary, isGiven, plan.settings.components);
    });
  }

  /** A run's variation follows from the seed and its number alone, whichever worker gets it. */
  variation(run: number): Variation {
    if (this.isGiven && run === 1) return [];
    const mix = new Digest();
    mix.data([this.question.seed, run]);
    const [drawn] = fc.sample(this.arbitrary, { seed: mix.toInteger(), numRuns: 1 });
    const aimed = (events: readonly Written[]): Written[] => events.filter((event) => this.hasStateFor(event));
    return 'processes' in drawn ? { ...drawn, events: aimed(drawn.events) } : aimed(drawn);
  }

  /** A fault may be aimed at a state of the standard chart that a rival's, or a user's, does not have. */
  private hasStateFor({ when }: Written): boolean {
    if (when === undefined) return true;
    const { part, enters } = when as StateTrigger;
    const { machine } = this.components[part.slice(part.lastIndexOf('.') + 1) as keyof Components];
    return enters.split('.').reduce((state, name) => state?.states[name], machine.root) !== undefined;
  }

  scenarioWith(variation: Variation): Source {
    const own: Keys = Object(this.source.data);
    const data =
      'processes' in variation
        ? overlay(variation, own)
        : { ...own, events: [...((own.events as Written[] | undefined) ?? []), ...variation] };
    return { ...this.source, data };
  }
}
