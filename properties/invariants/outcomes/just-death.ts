import type { FromCpu } from '../../../machines/hardware/messages.js';
import type { PageFault, SystemReply } from '../../../machines/kernel/allocator/messages.js';
import { frameOf } from '../../../machines/kernel/memory/page-entry.js';
import { isA } from '../../../machines/kinds.js';
import type { Check, Inspected } from '../../invariant.js';
import { countOf, reliefAtHand } from '../../pages.js';
import type { Program } from '../../witness/program.js';
import { LostLenders } from '../lending/lost-lenders.js';

/** Linux takes a child of the largest process in its place, so that is right too. */
function wrongVictim({ memory, history }: Inspected, victim: Program): string | undefined {
  const sizeOf = (program: Program | undefined): number => (program && history.spaceOf(program))?.residentPages ?? 0;
  const pages = Math.max(sizeOf(victim), sizeOf(history.named(victim.plan.parent)));
  const larger = [...memory.spaces.values()].find(({ residentPages }) => residentPages > pages);
  return larger && `${larger.identity.name} is larger, with ${countOf(larger.residentPages, 'page')}`;
}

/** Its group may take no local frame, and there is no far one. */
const isStuckAtLimit = ({ history }: Inspected, program: Program): boolean =>
  program.space?.group?.roomPages === 0 && history.remoteRoom === 0 && history.faults.isWaiting(program);

function needlessKill(
  node: Inspected,
  victim: Program,
  isTimeout: boolean,
  dyingAtLimit: ReadonlySet<Program>,
): string | undefined {
  const { faults } = node.history;
  const { local, migration } = node.memory;
  // A rival system may take a page's frame from either zone.
  if (local.freeFrames > 0 && (node.hasMonitor || migration.freeFrames > 0))
    return `${countOf(local.freeFrames, 'frame')} of local memory ${local.freeFrames === 1 ? 'is' : 'are'} free`;
  if (faults.waiter === undefined) return 'nobody is waiting for a frame';
  // One that dies for its group's limit may hold no local frame.
  const earlier = [...faults.victims].find((each) => !dyingAtLimit.has(each));
  if (earlier !== undefined) return `${earlier.name} is already dying for it`;
  const hasWaited = node.isTimeless()
    ? isTimeout
    : node.nowNs() - faults.stalledSinceNs >= node.kernel.stallLimitNs - 1;
  if (!hasWaited && node.memory.huge.strandsLocalFrames) return 'the split of a huge page would have freed a frame';
  const page = node.hasMonitor && !hasWaited && node.history.remoteRoom > 0 ? reliefAtHand(node) : undefined;
  return page === undefined ? wrongVictim(node, victim) : `${page} could have gone out to make room`;
}

/** A part of a workload's own may give a call up on the same terms as the PL. */
function needlessGivingUp(
  { network, memory, pl, peer, nowNs }: Inspected,
  { lendersOfParts, sinceNs }: Program,
): string | undefined {
  if (lendersOfParts.some((lender) => peer(lender).isDown())) return undefined;
  const lastTryNs = pl.timeoutNs * 2 ** pl.retries;
  if (nowNs() - sinceNs < 2 * lastTryNs - pl.timeoutNs - (pl.retries + 1))
    return 'has not waited for as long as the retries allow';
  if (network.hasOwnParts) return undefined;
  const triedNs = nowNs() - lastTryNs - 1;
  if (network.lastLossNs() < triedNs) return 'its lender is up, and the network has lost nothing since the last try';
  const wasNeedless = lendersOfParts.every((lender) =>
    network.hadWayRound(memory.map.node, lender, sinceNs, sinceNs + lastTryNs - pl.timeoutNs),
  );
  return wasNeedless ? 'its lender is up, and routes have had time to find the way round the cut' : undefined;
}

/**
 * The OOM killer must wait for `stallLimit`, and takes one process at a time: the largest, or its child. A lender is
 * lost if it crashed, or was cut off for all the retries with no way round in time.
 */
export const justDeath: Check = {
  name: 'just-death',
  description:
    'A death has a cause: `oom` only when no frame could be had, and of the largest; `bus-error` only on a lost lender, or on a page that is poisoned or fenced off.',
  watch(node, fail, judged) {
    const { memory, history } = node;
    const lost = new LostLenders(node);
    const lendersOf = new Map<unknown, Set<number>>();
    const dyingAtLimit = new Set<Program>();
    /** `toucher` is the program whose fault the kernel is acting on, if the page's data is gone or out of reach. */
    const step: { isOfMessage: boolean; toucher?: Program } = { isOfMessage: false };

    function touchesLoss({ space }: Program, { page }: PageFault): boolean {
      const frame = space?.frameAt(page);
      return (
        space !== undefined && (history.losses.has(space, page) || (frame !== undefined && memory.map.isFenced(frame)))
      );
    }

    function unjust(message: SystemReply | FromCpu, victim: Program): string | undefined {
      const death = message.type === 'signal' ? message.death : 'bus-error';
      if (message.type === 'signal' && history.siblingsOf(victim).some(({ fate }) => fate === death)) return undefined;
      if (death === 'oom' && isStuckAtLimit(node, victim)) {
        dyingAtLimit.add(victim.leader);
        return undefined;
      }
      if (death === 'oom') {
        const flaw = needlessKill(node, victim, !step.isOfMessage, dyingAtLimit);
        return flaw && `${victim.name} is killed for lack of memory, but ${flaw}`;
      }
      if (death === 'bus-error') {
        const hasCause =
          victim === step.toucher || [...(lendersOf.get(victim.space) ?? [])].some((lender) => lost.has(lender));
        return hasCause
          ? undefined
          : `${victim.name} gets a bus error, but has touched no poison, and has had no page at a lost lender`;
      }
      const isOrphan = history.spaceOf(victim) === undefined && history.named(victim.plan.parent)?.isDying;
      return isOrphan ? undefined : `the kernel kills ${victim.name}, and nobody asked it to`;
    }

    return {
      state: { lost, lendersOf, dyingAtLimit },
      entriesChanged(space, _page, _count, _before, after) {
        const window = memory.map.windowOf(frameOf(after));
        if (window === undefined) return;
        const lenders = lendersOf.get(space);
        if (lenders === undefined) lendersOf.set(space, new Set([window.lender]));
        else lenders.add(window.lender);
      },
      arrived(message, { program }) {
        step.isOfMessage = true;
        lost.arrived(message);
        step.toucher =
          message.type === 'fault' && program && touchesLoss(program, message as PageFault) ? program : undefined;
      },
      sent(message, from, { program }) {
        if (program !== undefined && message.type === 'unreachable') {
          judged();
          const doubt = needlessGivingUp(node, program);
          if (doubt !== undefined) fail(`${program.name} gets a bus error from ${from.name}, but ${doubt}`);
        }
        const dies = program !== undefined && (message.type === 'signal' || message.type === 'busError');
        if (dies || message.type === 'refused') judged();
        const problem = dies ? unjust(message as SystemReply | FromCpu, program) : lost.sent(message, from);
        if (problem !== undefined) fail(problem);
      },
      stepped(part) {
        step.isOfMessage = false;
        if (!isA(part, 'allocator')) return;
        for (const { status, firstFrame } of memory.migration.sections) {
          const lender = status === 'lost' ? memory.map.windowOf(firstFrame)?.lender : undefined;
          if (lender !== undefined && !lost.has(lender))
            fail(`the kernel takes ${node.peer(lender).name} for lost, but its PL has not given it up`);
        }
      },
      ended() {
        for (const { name, plan, fate, isFinished, isReaped, claims } of node.isDown() ? [] : history.programs) {
          const [outcome, truth] = [claims.outcome, fate ?? (isFinished ? 'exited' : undefined)];
          if (!isReaped || plan.thread !== undefined || outcome === truth) continue;
          const what = truth === undefined ? 'it had steps left, and nobody killed it' : `it ended as "${truth}"`;
          fail(`the outcome of ${name} is "${outcome}", but ${what}`);
        }
      },
    };
  },
};
