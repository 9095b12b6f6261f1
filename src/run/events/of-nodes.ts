import type { Actor } from '../../engine/actor.js';
import { unknownName } from '../../text/choice.js';
import { errorAt } from '../../text/source.js';
import type { Node } from '../../topology/node.js';
import type { World } from '../world.js';
import type { Effects } from './effect.js';

function crash({ sim, processes }: World, victim: Node | Actor): void {
  for (const actor of 'actors' in victim ? victim.actors : [victim]) actor.halted = true;
  for (const { plan, part, account } of processes.filter((process) => process.node === victim)) {
    if (account.outcome !== 'running') continue;
    account.stopClock(sim.nowNs);
    account.outcome = 'killed';
    part.actor.report({ type: 'ended', process: plan.name, outcome: account.outcome });
  }
}

export const ofNodes = {
  kill(world, { targets: [name] }, path) {
    const { part } = world.processNamed(name, path);
    return {
      told: [`${name} is killed`],
      apply: () => world.sim.inject(part.signals, { type: 'signal', death: 'killed' }),
    };
  },
  restartMonitor(world, { targets: [name] }, path) {
    const { monitor } = world.nodeNamed(name, path);
    return {
      told: [`the monitor of ${name} is restarted`],
      apply: () => world.sim.inject(monitor.signals, { type: 'restart' }),
    };
  },
  crash(world, { targets: [name] }, path) {
    const { nodes, own } = world.cluster;
    const victims = [...nodes, ...own.actors];
    const victim = victims.find((each) => each.name === name);
    if (victim === undefined) {
      const what = own.actors.size > 0 ? 'node or part' : 'node';
      throw errorAt(
        world.plan.source,
        path,
        unknownName(
          what,
          name,
          victims.map((each) => each.name),
        ),
      );
    }
    return { told: [`${name} crashes`], apply: () => crash(world, victim) };
  },
  fillZone(world, { targets: [name] }, path) {
    const { allocator } = world.nodeNamed(name, path);
    return {
      told: [`the migration zone of ${name} runs out of frames`, `the migration zone of ${name} has frames again`],
      apply: (begins) => world.sim.inject(allocator.mishaps, { type: 'zoneFull', begins }),
    };
  },
  writeback(world, { targets: [process] }, path) {
    const { writeback } = world.processNamed(process, path).node;
    return {
      told: [`the kernel starts to write the pages of ${process} back`],
      apply: () => writeback && world.sim.inject(writeback.signals, { type: 'writeBack', process }),
    };
  },
  busy(world, { targets: [process] }, path) {
    const { allocator } = world.processNamed(process, path).node;
    return {
      told: [
        `the kernel holds the first page of each buffer of ${process}`,
        `the kernel lets go of the pages of ${process}`,
      ],
      apply: (begins) =>
        world.sim.inject(allocator.mishaps, { type: 'busyPages', begins, process, id: Number(path[1]) }),
    };
  },
} satisfies Effects;
