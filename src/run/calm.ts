import { seconds, us } from '../../machines/units.js';
import { isOwnWork } from './judging/rest.js';
import type { World, WorldProcess } from './world.js';

const FIRST_LOOK_NS = us(100);
/** One for a dead host's loans to lapse, one for any that it was still waiting for, and the rest is margin. */
const LEASES_IN_CALM = 4;
/** A part of the user's own may work for ever. A check makes many runs, and so waits for fewer of its instants. */
const OWN_PATIENCE = { forNs: seconds(10), instants: 1_000_000, instantsInCalm: 20_000 };

/** Calls `look` now, and then ever more seldom until it returns true. */
function poll({ sim }: World, look: () => boolean, pauseNs = FIRST_LOOK_NS): void {
  const again = (nextNs: number): void => {
    if (!look()) sim.at(sim.nowNs + nextNs, () => again(1.5 * nextNs));
  };
  sim.at(sim.nowNs, () => again(pauseNs));
}

/** A process that waits for an answer is spared until it has that, or a kill would hide its hang. */
export function killSurvivors(world: World): void {
  const { sim, inspections, processes } = world;
  world.faults.cease();
  const spared = new Set(processes);
  const askedNs = sim.nowNs;
  const threadsOf = (process: WorldProcess): WorldProcess[] =>
    processes.filter(({ program }) => program.leader === process.program);
  poll(world, () => {
    for (const process of spared) {
      const { node, program, part } = process;
      const isInCall = program.operation?.op === 'call' && program.sinceNs <= askedNs;
      const isAlive = !node.isDown && !program.isDying;
      // A lost packet makes no part step, so no rule has yet seen that nothing is left to answer the call.
      if (isAlive && isInCall && inspections.isQuiet)
        inspections.fail('answered', `${program.name} gets no answer to its call`);
      else if (isAlive && (isInCall || threadsOf(process).some((each) => inspections.isWaiting(each)))) continue;
      spared.delete(process);
      if (node.isDown || program.isDying || program.leader !== program) continue;
      world.faults.tell(`the run is over, and ${program.name} is killed`, () =>
        sim.inject(part.signals, { type: 'signal', death: 'killed' }),
      );
    }
    return spared.size === 0;
  });
}

/**
 * With no more faults, a lease that has lasted `afterNs` can never lapse, and its pings would only fill the time. A
 * grant that was held up may start them again, and then gets as long.
 */
function stopPings({ sim, cluster }: World, afterNs: number): void {
  let dueNs = 0;
  const stopLater = (): void => {
    dueNs = sim.nowNs + afterNs;
    sim.at(dueNs, () => {
      for (const { warden } of sim.nowNs < dueNs ? [] : cluster.nodes)
        if (warden) sim.inject(warden.lender, { type: 'holders', borrowers: [] });
    });
  };
  stopLater();
  sim.observe(sim.messages, ({ from, message }) => message.type === 'holders' && from !== 'scenario' && stopLater());
}

/**
 * Ends the faults, and calls `settled` once the cluster is quiet. One that keeps trying a crashed node never is, so
 * it gets as long as any back-off can have grown, and then its timeouts.
 */
export function settle(world: World, settled: () => void): void {
  const { sim, inspections } = world;
  world.faults.cease();
  const deadlineNs = 2 * sim.nowNs + 2 * inspections.patienceNs;
  // The cluster is quiet between two pings, though a lease may be about to lapse.
  const earliestNs = sim.nowNs + LEASES_IN_CALM * (world.plan.settings.leaseNs ?? 0);
  if (earliestNs > sim.nowNs) stopPings(world, earliestNs - sim.nowNs);
  poll(world, () => {
    const isOver = sim.nowNs >= earliestNs && (sim.nowNs >= deadlineNs || inspections.isQuiet);
    if (isOver) settled();
    return isOver;
  });
}

/** Calls `then` once the user's own parts, and any node that they keep busy, have no work or have had long enough. */
export function awaitOwnParts({ sim, cluster, plan, inspections }: World, then: (haveRested: boolean) => void): void {
  const deadlineNs = sim.nowNs + OWN_PATIENCE.forNs;
  let instantsLeft = plan.endsInCalm ? OWN_PATIENCE.instantsInCalm : OWN_PATIENCE.instants;
  const look = (): void => {
    const pending = sim.queue.pending();
    const next = pending.find((each) => isOwnWork(each, cluster.own.actors)) ?? pending.find(inspections.isNodeWork);
    if (next === undefined) then(true);
    else if (sim.nowNs >= deadlineNs || instantsLeft-- === 0) then(false);
    else sim.at(next.timeNs, look);
  };
  look();
}
