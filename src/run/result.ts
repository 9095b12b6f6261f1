import { anyOf } from '../../machines/kinds.js';
import type { Account, Outcome, Placement } from '../../machines/user/process/account.js';
import type { Findings } from '../../machines/user/workload.js';
import { standingOf } from '../platforms/standing.js';
import { invariantNames } from '../scenario/plan.js';
import type { Node } from '../topology/node.js';
import type { HostDecisions } from './decisions.js';
import type { Hosted } from './hosting.js';
import type { Unwatched, Violation } from './judging/inspections.js';
import { freeShare } from './judging/node-view.js';
import type { World, WorldProcess } from './world.js';

const RESULT_VERSION = 1;

const COUNTED_MACHINES = ['cci', 'pl', 'switch', 'ddr', 'allocator', 'migrator', 'monitor'] as const;

/** At the end of the run. */
export interface NodeResult {
  readonly name: string;
  /** Of its local memory. */
  readonly freePercent: number;
  /** The pages that went to remote memory, and those that came home. */
  readonly pagesOut: number;
  readonly pagesBack: number;
  /** Of those that came back, the ones that did because they had turned hot. */
  readonly pagesPromoted: number;
  readonly remotePages: number;
  /** Only for a node that lends. */
  readonly hosted?: Hosted;
  /** The time that its monitor's calls to the migrator took. */
  readonly migrationSeconds?: number;
  /** Under a tiering policy, the processor time that its ticks, shootdowns, hint faults and samples took. */
  readonly watchSeconds?: number;
  /** Under a policy that takes hint faults: the entries that it armed, and the faults. */
  readonly entriesArmed?: number;
  readonly hintFaults?: number;
  /** Of a lender with hotness counters: the entries that it listed, those that a full list lost, and the reads that found no counter. */
  readonly hotness?: { readonly listed: number; readonly lost: number; readonly uncounted: number };
  /** The rest are there only if they apply. */
  readonly crashed?: true;
  /** The lenders that its kernel has given up. */
  readonly lostLenders?: readonly string[];
  /** What it has reclaimed, and not got back. */
  readonly unreturnedPages?: number;
  /** Of what it lends, the frames that borrowers which have crashed still have. */
  readonly strandedPages?: number;
  /** Those that lost their data: to poison, or with an extent that was taken by force. */
  readonly pagesLost?: number;
  /** The frames of its own memory, lent or not, that are poisoned or failing. */
  readonly badFrames?: number;
  /** The `poison` events that struck nothing, since their page had no frame at the time. */
  readonly poisonsMissed?: number;
}

interface TierResult {
  /** `local`, or a lender's. */
  readonly name: string;
  /** At the end of the process's timed part. */
  readonly pages: number;
  /** In lines, as its cores counted them. */
  readonly reads: number;
  readonly writes: number;
  /** The mean of those reads, or 0 with none. */
  readonly latencyNs: number;
}

export interface ProcessResult {
  readonly name: string;
  readonly node: string;
  /** `exited`, `running`, `killed`, `oom` or `bus-error`. A child that was never forked is `killed`. */
  readonly outcome: Outcome;
  /** Its timed part; a script's whole life. */
  readonly seconds: number;
  /** These and the misses are of the data accesses of its timed part. */
  readonly loads: number;
  readonly stores: number;
  readonly l1Misses: number;
  readonly l2Misses: number;
  /** Only where there is an L3. */
  readonly l3Misses?: number;
  /**
   * In lines, counted at the PL, without a migration's. Write-backs are shared out among the processes that made
   * lines dirty, by how many each did.
   */
  readonly remoteReads: number;
  readonly remoteWrites: number;
  /** It is 0 once the process has ended. */
  readonly remotePages: number;
  readonly peakRemotePages: number;
  /** What its threads spent in page faults, waits for a migration included. */
  readonly faultSeconds?: number;
  /** `local` is the first. */
  readonly tiers?: readonly TierResult[];
  /**
   * These two are the workload's own. A process that died has no score. `details.skipped` says that it skipped ahead,
   * and `details.warning` what its input lacks.
   */
  readonly score?: Findings['score'];
  readonly details: NonNullable<Findings['details']>;
  /** For each buffer that `remote` names, how much of it fitted. */
  readonly placements?: readonly Placement[];
  /** Only if there are any: those that `interleave` meant for a tier that was full, and that another tier took. */
  readonly spilledPages?: number;
  /**
   * Only with a baseline: the ratio of the times for each access, so it is also right for a program that runs for a set
   * time. It is null if the process died of `oom` or `bus-error`, or never ran.
   */
  readonly slowdown?: number | null;
}

/** A group whose processes are on several nodes has its limits, and an entry, for each. */
interface GroupResult {
  readonly name: string;
  readonly node?: string;
  /** At the end of the run, so it is 0 once its processes have ended. */
  readonly localPages: number;
  readonly peakLocalPages: number;
}

/** What `run` and `replay` give. */
export interface RunResult {
  readonly version: typeof RESULT_VERSION;
  readonly seed: number;
  /** Of the time, link and content of every message. Equal digests mean equal runs. It is not cryptographic. */
  readonly digest: string;
  /** The name of its preset, and in words whether that has been compared with hardware. An older file has neither. */
  readonly platform?: string;
  readonly platformStanding?: string;
  /** Simulated. */
  readonly seconds: number;
  /** The first of each invariant. */
  readonly violations: readonly Violation[];
  /** Only if Ctrl-C ended the command early. */
  readonly interrupted?: true;
  /** The invariants that had nothing to judge, and so have not been seen to hold. */
  readonly unexercised?: readonly string[];
  /** Only if it applies: for each invariant with `watch` alone, the user's own parts, whose messages it cannot see. */
  readonly unwatched?: Unwatched;
  /** Handled, by machine, the user's own too. */
  readonly messages: Readonly<Record<(typeof COUNTED_MACHINES)[number], number> & Record<string, number>>;
  readonly nodes: readonly NodeResult[];
  /** Only if the scenario has any. */
  readonly groups?: readonly GroupResult[];
  /** Only if a fabric manager has decided anything. */
  readonly decisions?: readonly HostDecisions[];
  readonly processes: readonly ProcessResult[];
}

function framesHeld({ memory: { map, migration } }: Node, lender: Node): number {
  const held = migration.sections.filter(
    ({ status, firstFrame }) =>
      status !== 'removed' && map.windowOf(firstFrame)?.lender === lender.memory.map.node && !map.isFenced(firstFrame),
  );
  return held.reduce((sum, { frames }) => sum + frames, 0);
}

function mishapsOf(node: Node, nodes: readonly Node[]): Partial<NodeResult> {
  if (node.isDown) return { crashed: true };
  const { map, local, pagesLost, poisonsMissed } = node.memory;
  const strandedPages = nodes.reduce((sum, host) => sum + (host.isDown ? framesHeld(host, node) : 0), 0);
  const lostLenders = [...node.memory.lostLenders];
  const isIn = (state: string): boolean => node.lender?.actor.snapshot.matches(state) === true;
  const isRecalling = isIn('recalling') || (isIn('reclaimed') && node.asideFrames > 0);
  return {
    ...(lostLenders.length > 0 && { lostLenders: lostLenders.map((lender) => nodes[lender].name) }),
    ...(isRecalling && {
      unreturnedPages: map.dram.frames - local.sections.reduce((sum, { frames }) => sum + frames, 0),
    }),
    ...(strandedPages > 0 && { strandedPages }),
    ...(pagesLost > 0 && { pagesLost }),
    ...(map.dram.bad.size > 0 && { badFrames: map.dram.bad.size }),
    ...(poisonsMissed > 0 && { poisonsMissed }),
  };
}

function hotnessOf({ memory }: Node): Pick<NodeResult, 'hotness'> {
  const lists = memory.map.dram.hotLists;
  if (lists === undefined) return {};
  const sumOf = (key: 'listed' | 'lost'): number =>
    [...lists.byHost.values()].reduce((sum, list) => sum + list[key], 0);
  return { hotness: { listed: sumOf('listed'), lost: sumOf('lost'), uncounted: lists.uncounted } };
}

export function nodeResult(node: Node, nodes: readonly Node[]): NodeResult {
  const { pagesOut, pagesBack, migration, watchingNs, pmu, hints } = node.memory;
  const remoteFrames = migration.sections.reduce((sum, { usedFrames }) => sum + usedFrames, 0);
  return {
    name: node.name,
    freePercent: 100 * freeShare(node),
    pagesOut,
    pagesBack,
    pagesPromoted: node.monitor.actor.snapshot.context?.pagesPromoted ?? 0,
    remotePages: node.isDown ? 0 : remoteFrames,
    migrationSeconds: (node.monitor.actor.snapshot.context?.migratingNs ?? 0) / 1e9,
    ...(watchingNs > 0 && { watchSeconds: (watchingNs + pmu.samplingNs) / 1e9 }),
    ...(hints.entriesArmed > 0 && { entriesArmed: hints.entriesArmed, hintFaults: hints.faults }),
    ...hotnessOf(node),
    ...mishapsOf(node, nodes),
  };
}

function tiersOf({ memory }: Node, account: Account): TierResult[] {
  account.notePages();
  return ['local', ...memory.map.windows.map(({ lenderName }) => lenderName)].map((name, tier) => {
    const { reads, writes, readNs } = account.counters.traffic.of(tier);
    return { name, pages: account.pagesByTier[tier] ?? 0, reads, writes, latencyNs: reads === 0 ? 0 : readNs / reads };
  });
}

/** Of the dead too. A slowdown needs to know how much work was done before a kill. */
export const lastScores = new WeakMap<ProcessResult, Findings['score']>();

function processResult({ plan, node, account }: WorldProcess, nowNs: number): ProcessResult {
  const { outcome, counters, space, findings, placements } = account;
  const { loads, stores, l1Misses, l2Misses, remoteReads, remoteWrites } = counters;
  const result = {
    ...{ name: plan.name, node: node.name, outcome, seconds: account.timedNs(nowNs) / 1e9 },
    ...{ loads, stores, l1Misses, l2Misses, remoteReads, remoteWrites },
    ...(node.settings.platform.l3 && { l3Misses: counters.lastLevelMisses }),
    remotePages: outcome === 'running' ? (space?.remotePages ?? 0) : 0,
    peakRemotePages: space?.peakRemotePages ?? 0,
    faultSeconds: (account.faultNs + (space?.hintNs ?? 0)) / 1e9,
    tiers: tiersOf(node, account),
    ...(findings.score && (outcome === 'exited' || outcome === 'running') && { score: findings.score }),
    details: findings.details ?? {},
    ...(placements.length > 0 && { placements }),
    ...(space?.spilledPages && { spilledPages: space.spilledPages }),
  };
  lastScores.set(result, findings.score);
  return result;
}

/** A result counts their messages only if the scenario has asked for them. */
const isOnRequest = anyOf('warden', 'copier', 'hotness', 'exchanger', 'offliner');

function groupResults(name: string, nodes: readonly Node[]): GroupResult[] {
  const results = nodes.flatMap(({ name: node, memory, isDown }) => {
    const { localPages = 0, peakLocalPages } = memory.groups.get(name) ?? {};
    return peakLocalPages === undefined ? [] : { name, node, localPages: isDown ? 0 : localPages, peakLocalPages };
  });
  if (results.length > 1) return results;
  const [{ localPages = 0, peakLocalPages = 0 } = {}] = results;
  return [{ name, localPages, peakLocalPages }];
}

export function resultOf({
  plan,
  sim,
  cluster,
  wholeProcesses: processes,
  inspections,
  hosted,
  decisions,
}: World): RunResult {
  const { unwatched } = inspections;
  const asked = [...sim.actors.values()].filter(({ component }) => isOnRequest(component));
  const kinds = [...COUNTED_MACHINES, ...[...asked, ...cluster.own.actors].map(({ component }) => component.kind)];
  const messages = Object.fromEntries(kinds.map((kind) => [kind, 0]));
  for (const { component, handled } of sim.actors.values()) {
    if (Object.hasOwn(messages, component.kind)) messages[component.kind] += handled;
  }
  return {
    version: RESULT_VERSION,
    seed: sim.seed,
    digest: sim.digest,
    platform: plan.settings.platform.name,
    platformStanding: standingOf(
      plan.settings.platform,
      cluster.nodes.map(({ settings }) => settings.platform),
    ),
    seconds: sim.nowNs / 1e9,
    violations: inspections.violations,
    unexercised: invariantNames(plan).filter((name) => !inspections.exercised.has(name)),
    ...(Object.keys(unwatched).length > 0 && { unwatched }),
    messages: messages as RunResult['messages'],
    nodes: cluster.nodes.map((node) => ({
      ...nodeResult(node, cluster.nodes),
      ...(hosted.has(node) && { hosted: hosted.get(node) }),
    })),
    ...(plan.groups.length > 0 && { groups: plan.groups.flatMap((name) => groupResults(name, cluster.nodes)) }),
    ...(decisions.length > 0 && { decisions }),
    processes: processes.map((process) => processResult(process, sim.nowNs)),
  };
}
