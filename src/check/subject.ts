import fc from 'fast-check';
import type { Platform } from '../../machines/hardware/platform.js';
import { chartsOf } from '../../machines/states.js';
import { LINE_BYTES } from '../../machines/units.js';
import { castOf, someMeetings } from '../../properties/arbitraries/casting.js';
import { type Exposure, exposures, hasDeclaredFaults } from '../../properties/arbitraries/own-faults.js';
import type { Outline, Trial, Written } from '../../properties/arbitraries/trial.js';
import type { TrialOptions } from '../../properties/arbitraries/trials.js';
import { disturbances, trials } from '../../properties/arbitraries/trials.js';
import { variantsOf } from '../../properties/arbitraries/variants.js';
import { Digest } from '../engine/digest.js';
import { InputError } from '../input-error.js';
import { World } from '../run/world.js';
import { type Plan, withComponents, withPlan } from '../scenario/plan.js';
import { platformSchema } from '../scenario/platform.js';
import { withValue } from '../scenario/reading/overrides.js';
import { unknownName } from '../text/choice.js';
import type { Source } from '../text/source.js';
import { migrators, type Protocol } from '../topology/parts.js';
import { workloadKinds } from '../workloads/index.js';
import { defectNamed, withDefect } from './play.js';
import { reachOf } from './reach.js';
import { hasNoNode, outlineOf, rehearsed, withoutPrograms } from './search/stage.js';
import type { Advice } from './search/steering.js';
import { NO_ADVICE } from './search/steering.js';
import { type Sabotage, sabotaged } from './strength/sabotage.js';

/** What is to be checked, and how. Plain data, so that it can go to any worker. */
export interface Question {
  readonly protocol?: Protocol;
  readonly defect?: string;
  /** Every invariant is still watched, but only this one is reported. */
  readonly only?: string;
  /** The search ends at the first violation. */
  readonly first?: boolean;
  /** What `--strength` has broken. */
  readonly sabotage?: Sabotage;
  readonly seed: number;
}

/** The same migrators, for a check in which they must be told apart. */
export const NAMED_MIGRATORS = {
  ...migrators,
  batched: { ...migrators.batched, variant: 'batched' },
  transactional: { ...migrators.transactional, variant: 'transactional' },
};

export function planFor(plan: Plan, { question: { defect, sabotage }, survey }: Subject): Plan {
  const migrator = survey.mixesMigrators ? NAMED_MIGRATORS[plan.settings.kernel.migration] : undefined;
  return sabotaged(withComponents(withDefect(plan, defect), { migrator }), sabotage);
}

/** Switches on the code that a defect lies in, unless the scenario says otherwise. */
function withNeedsOf(defect: string | undefined, source: Source): Source {
  const { kernel = {}, policy } = defect === undefined ? {} : defectNamed(defect);
  const needs = Object.entries(kernel).map(([key, value]) => ['kernel', key, value]);
  return [...needs, ...(policy === undefined ? [] : [['monitor', 'pages', policy]])]
    .filter(([section, key]) => Object(Object(source.data)[section])[key] === undefined)
    .reduce((sum, [section, key, value]) => withValue(sum, `${section}.${key}`, value, '--defect'), source);
}

export const sourceAsked = (written: Source, { protocol, defect }: Question): Source =>
  withNeedsOf(
    defect,
    protocol === undefined ? written : withValue(written, 'monitor.protocol', protocol, '--protocol'),
  );

type Keys = Readonly<Record<string, unknown>>;

/** What one run adds to the user's scenario: programs and all, or only faults. */
export type Variation = Trial | readonly Written[];

const merge = (generated: unknown, own: unknown): Keys => ({ ...Object(generated), ...Object(own) });

const MOST_TINY_WAYS = 16;

/** A trial's caches are tiny, but it must not switch on a level that the platform lacks. */
const tinyL3 = (platform: unknown): Keys =>
  platformSchema.safeParse(platform).data?.l3 ? { l3: { size: '8KiB', ways: 16 } } : {};

/** The levels that cannot be made tiny, since a node's own changes to them might then not divide into sets. */
function keptLevelsIn({ cluster: { nodes, settings } }: World): string[] {
  const common = settings.platform;
  const changed = nodes.map((node) => node.settings.platform).filter(({ name }) => name === common.name);
  const clashes = (level: 'l1' | 'l2' | 'l3' | 'tlb', platform: Platform): boolean => {
    const [own, usual] = [platform[level], common[level]];
    if (!own || !usual) return false;
    const [size, usualSize] = [own, usual].map((each) =>
      'entries' in each ? each.entries : each.sizeBytes / LINE_BYTES,
    );
    return own.ways !== usual.ways || (size !== usualSize && size % MOST_TINY_WAYS !== 0);
  };
  return (['l1', 'l2', 'l3', 'tlb'] as const).filter((level) => changed.some((platform) => clashes(level, platform)));
}

/** The user's keys win. Their thresholds come as a pair, since half of a generated pair could be out of order. */
function overlay(trial: Trial, own: Keys, keptLevels: readonly string[]): Keys {
  const { migrateBelow, returnAbove, ...policies } = trial.monitor;
  const hasThresholds = ['migrateBelow', 'returnAbove'].some((key) => key in Object(own.monitor));
  const isRival = own.system !== undefined && own.system !== 'pms';
  const platform = typeof own.platform === 'string' ? { extends: own.platform } : own.platform;
  const tiny = Object.entries(merge(trial.platform, tinyL3(platform))).filter(([key]) => !keptLevels.includes(key));
  return {
    ...trial,
    ...own,
    platform: merge(Object.fromEntries(tiny), platform),
    kernel: merge(trial.kernel, own.kernel),
    monitor: merge(
      { ...(!hasThresholds && !isRival && { migrateBelow, returnAbove }), ...(!isRival && policies) },
      own.monitor,
    ),
    processes: trial.processes,
    events: [...((own.events as Written[] | undefined) ?? []), ...trial.events],
  };
}

/** What is known of a scenario before its first run. */
interface Survey {
  readonly hasNodes: boolean;
  readonly thesisOnly: boolean;
  /** Each run has one of the built-in migrators, so each of those is counted under its own name. */
  readonly mixesMigrators: boolean;
  readonly untried: readonly Exposure[];
  readonly notGenerated: readonly string[];
  readonly keptLevels: readonly string[];
}

/** Among programs, the thesis's system gets faults of the network only where a topology asks for some. */
function untriedIn(outline: Outline | undefined, thesisOnly: boolean): Exposure[] {
  if (outline === undefined) return [];
  const hasNone = thesisOnly && outline.nodes.length > 0 && !hasDeclaredFaults(outline);
  return exposures(outline).flatMap(({ isAllowed, ...exposure }) => (isAllowed && !hasNone ? [] : exposure));
}

function absentInvariant(wanted: string, names: readonly string[]): string {
  const owner = workloadKinds.find(({ invariants }) => invariants?.some(({ name }) => name === wanted));
  if (owner === undefined) return unknownName('invariant', wanted, names);
  return `"${wanted}" needs a scenario with a ${owner.name} workload, and none is generated`;
}

export function checkOnly({ invariants }: Plan, { only }: Question): void {
  const names = invariants.map(({ name }) => name);
  if (only !== undefined && !names.includes(only)) throw new InputError(absentInvariant(only, names));
}

/** A scenario, or none, made ready to be varied. */
export class Subject {
  private constructor(
    readonly source: Source,
    readonly question: Question,
    readonly arbitrary: fc.Arbitrary<Variation>,
    /** It has programs of its own, which are kept; or no node to run any on. */
    readonly isGiven: boolean,
    readonly survey: Survey,
    /** Undefined if it is given. */
    private readonly trialOptions: TrialOptions | undefined,
  ) {}

  static async of(written: Source, question: Question): Promise<Subject> {
    const source = sourceAsked(written, question);
    const own: Keys = Object(source.data);
    const hasPrograms = !(Array.isArray(own.processes) ? own.processes.length === 0 : own.processes === undefined);
    const hasNodes = hasPrograms || !(await hasNoNode(source));
    const isGiven = hasPrograms || !hasNodes;
    const bare = isGiven ? source : withoutPrograms(source);
    return withPlan(bare, true, (standard) => {
      const plan = withDefect(standard, question.defect);
      checkOnly(plan, question);
      const { thesisOnly, failsPools, makesGroups, notGenerated } = reachOf(own, plan, hasPrograms);
      const world = isGiven || own.topology !== undefined ? new World(plan) : undefined;
      const outline = world && outlineOf(world);
      const { migration, hugePages } = Object(own.kernel);
      const mixesMigrators =
        !isGiven && !thesisOnly && migration === undefined && Object(own.components).migrator === undefined;
      const { copier } = plan.settings.platform;
      const options: TrialOptions = {
        thesisOnly,
        failsPools,
        exchanges: Object(own.kernel).exchange,
        hasCopier: copier === undefined ? undefined : copier && copier.channels > 0,
        outline,
        charts: chartsOf(plan.settings.components),
        migrators: mixesMigrators ? chartsOf(migrators) : undefined,
        isHuge: hugePages === undefined ? undefined : hugePages === 'always',
        hasOwnMonitor: Object(own.components).monitor !== undefined,
        policy: Object(own.monitor).pages === undefined ? undefined : plan.settings.monitor.pages.name,
        groups: makesGroups ? undefined : plan.groups,
        isTiered: plan.settings.monitor.tiering !== undefined,
        isDynamic: Object(own.monitor).lending === undefined ? undefined : plan.settings.dynamic,
      };
      const arbitrary: fc.Arbitrary<Variation> =
        isGiven && world ? disturbances(rehearsed(world), { thesisOnly, failsPools }) : trials(options);
      const untried = untriedIn(outline, thesisOnly);
      const keptLevels = world ? keptLevelsIn(world) : [];
      return new Subject(
        source,
        question,
        arbitrary,
        isGiven,
        {
          hasNodes,
          thesisOnly,
          untried,
          notGenerated: hasNodes ? notGenerated : [],
          mixesMigrators,
          keptLevels,
        },
        isGiven ? undefined : options,
      );
    });
  }

  /** The same, with another name broken or another bound on the search. Its runs are generated alike. */
  asked(question = this.question): Subject {
    return new Subject(this.source, question, this.arbitrary, this.isGiven, this.survey, this.trialOptions);
  }

  /** A run's variation follows from the seed, its number and its advice alone, whichever worker gets it. */
  variation(run: number, advice: Advice = NO_ADVICE): Variation {
    if (this.isGiven && run === 1) return [];
    const mix = new Digest();
    mix.data([this.question.seed, run]);
    const seed = mix.toInteger();
    return fc.sample<Variation>(this.arbitraryFor(run, advice, seed), { seed, numRuns: 1 })[0];
  }

  /** Of every six runs, two vary a run that got somewhere rare, one stages meetings, and three are left to chance. */
  private arbitraryFor(run: number, { leads, wanted }: Advice, seed: number): fc.Arbitrary<Variation> {
    const { trialOptions } = this;
    const lead = run % 3 === 0 ? leads[(run / 3) % leads.length] : undefined;
    if (lead !== undefined) return variantsOf(lead.trial, lead.stage, this.survey.thesisOnly, lead.passages);
    if (trialOptions === undefined || run % 6 !== 2) return this.arbitrary;
    return trials(
      trialOptions,
      castOf(wanted.length > 0 ? wanted : someMeetings(seed), Math.floor(run / 6), trialOptions),
    );
  }

  scenarioWith(variation: Variation): Source {
    const own: Keys = Object(this.source.data);
    const data =
      'processes' in variation
        ? overlay(variation, own, this.survey.keptLevels)
        : { calm: true, ...own, events: [...((own.events as Written[] | undefined) ?? []), ...variation] };
    return { ...this.source, data };
  }
}
