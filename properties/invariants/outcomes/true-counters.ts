import type { Accesses, Thread } from '../../../machines/hardware/accesses.js';
import type { Burst } from '../../../machines/hardware/bursts.js';
import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { frameOf } from '../../../machines/kernel/memory/page-entry.js';
import type { Migrated } from '../../../machines/kernel/migrator/messages.js';
import { isA } from '../../../machines/kinds.js';
import type { MonitorNotice } from '../../../machines/user/fifo.js';
import type { Check } from '../../invariant.js';
import type { Program } from '../../witness/program.js';

/** What was seen of one process. */
class Tally {
  remotePages = 0;
  peakRemotePages = 0;
  residentPages = 0;
  timedNs = 0;
  /** Loads and stores. NaN once a thread has made up its accesses as it went, or has skipped some. */
  readonly accesses = [0, 0];
  /** For each buffer that `remote` names: its pages, and how many the monitor last said it had placed. */
  readonly placements: [asked: number, placed: number][] = [];
  placedPages = 0;
}

function countAccesses({ accesses }: Tally, threads: readonly Thread[]): void {
  for (const item of threads.flatMap((thread): (Accesses | undefined)[] =>
    Array.isArray(thread) ? thread : [undefined],
  )) {
    if (item?.kind !== 'sweep') accesses.fill(Number.NaN);
    else for (const { writes } of item.lanes) accesses[Number(writes)] += item.iterations;
  }
}

type Claim = readonly [what: string, reported: number, truth: number];

function claimsOf(program: Program, tally: Tally): Claim[] {
  const { name, plan, beganNs = 0, endedNs = 0, isFinished, claims: account } = program;
  const { space, placements } = account;
  const claims: Claim[] = [
    ['remote pages', space?.remotePages ?? 0, tally.remotePages],
    ['resident pages', space?.residentPages ?? 0, tally.residentPages],
    ['remote pages at the peak', space?.peakRemotePages ?? 0, tally.peakRemotePages],
    ...tally.placements.flatMap(([asked, placed], i): Claim[] => [
      ['pages to place', placements[i]?.askedPages ?? 0, asked],
      ['placed pages', placements[i]?.placedPages ?? 0, placed],
    ]),
  ];
  if (isFinished) {
    const timedNs = plan.workload.scripted ? endedNs - beganNs : tally.timedNs;
    const [loads, stores] = tally.accesses;
    if (!Number.isNaN(loads))
      claims.push(['loads', account.counters.loads, loads], ['stores', account.counters.stores, stores]);
    claims.push(['placements', placements.length, tally.placements.length]);
    claims.push(['timed nanoseconds', account.timedNs(Infinity), timedNs]);
  }
  return claims.map(([what, reported, truth]) => [`${what} of ${name}`, reported, truth]);
}

/** So are its placements, and a script's loads and stores. */
export const trueCounters: Check = {
  name: 'true-counters',
  description: 'The pages, lines and times in the result are those that were seen to move and pass.',
  needsTime: true,
  watch(node, fail, judged) {
    const { memory, history } = node;
    const tallies = new Map<unknown, Tally>();
    const lines = new Map<unknown, [reads: number, writes: number]>();
    const seen = { out: 0, back: 0, promoted: 0 };
    /** A lender's loss refuses lines that are never sent, and a restart loses the answer to a promotion. */
    let [hasRefused, hasRestarted, isPromoting] = [false, false, false];
    /** Sharers of a frame move one after another, and count as one page. */
    let lastMove = -1;

    function tallyOf(space: AddressSpace | undefined): Tally {
      const tally = tallies.get(space) ?? new Tally();
      tallies.set(space, tally);
      return tally;
    }
    const isRemote = (entry: number): number => Number(entry !== 0 && memory.map.isRemote(frameOf(entry)));

    return {
      entriesChanged(space, _page, count, before, after) {
        const tally = tallyOf(space);
        tally.residentPages += count * (Number(after !== 0) - Number(before !== 0));
        tally.remotePages += count * (isRemote(after) - isRemote(before));
        if (tally.remotePages > tally.peakRemotePages) tally.peakRemotePages = tally.remotePages;
      },
      frameLeft(_space, _page, from, to, count) {
        if (from !== lastMove && memory.map.isRemote(from) !== memory.map.isRemote(to))
          seen[memory.map.isRemote(to) ? 'out' : 'back'] += count;
        lastMove = from;
      },
      fact(fact) {
        if (fact.type === 'batchChosen')
          isPromoting =
            fact.batch.reason === 'promotion' || (fact.batch.reason === 'policy' && fact.batch.direction === 'home');
      },
      arrived(message, _from, to) {
        lastMove = -1;
        hasRefused ||= message.type === 'refused';
        hasRestarted ||= message.type === 'restart';
        if (message.type === 'burst' && isA(to, 'pl')) {
          const { counters, writes, lines: count } = message as Burst;
          const sums = lines.get(counters) ?? [0, 0];
          sums[Number(writes)] += count;
          lines.set(counters, sums);
        } else if (message.type === 'migrated' && isA(to, 'monitor') && isPromoting) {
          seen.promoted += (message as Migrated).moved.length;
        } else if (to.program !== undefined && (message.type === 'placed' || message.type === 'forgotten')) {
          const notice = message as MonitorNotice;
          tallyOf(to.program.space).placedPages = notice.type === 'placed' ? notice.pages : 0;
        }
      },
      returned(program, operation) {
        const tally = tallyOf(program.space);
        if (operation.op === 'call' && operation.timed) tally.timedNs += node.nowNs() - program.sinceNs;
        if (operation.op === 'run' && operation.timed) {
          tally.timedNs += node.nowNs() - program.sinceNs;
          countAccesses(tally, operation.threads);
        }
        if (!program.plan.workload.scripted && program.claims.timedNs(Infinity) === Infinity)
          fail(`the clock of ${program.name} runs on, though none of its timed threads does`);
        const asked = operation.op === 'alloc' ? program.pagesToPlace(operation) : 0;
        if (asked > 0) tally.placements.push([asked, tally.placedPages]);
      },
      ended(reported) {
        const claims: Claim[] = [
          ['pages out', reported.pagesOut, seen.out],
          ['pages back', reported.pagesBack, seen.back],
        ];
        if (!hasRestarted) claims.push(['promoted pages', reported.pagesPromoted, seen.promoted]);
        for (const program of history.programs) {
          const { claims: account } = program;
          if (program.beganNs === undefined || program.leader !== program) continue;
          judged();
          claims.push(...claimsOf(program, tallyOf(program.space)));
          const [reads, writes] = lines.get(account.counters) ?? [0, 0];
          if (hasRefused) continue;
          claims.push([`remote reads of ${program.name}`, account.counters.remoteReads, reads]);
          claims.push([`remote writes of ${program.name}`, account.counters.remoteWrites, writes]);
        }
        const wrong = claims.find(([, claimed, truth]) => !(Math.abs(claimed - truth) < 0.5));
        if (wrong !== undefined) fail(`the result counts ${wrong[1]} ${wrong[0]}, but there were ${wrong[2]}`);
      },
    };
  },
};
