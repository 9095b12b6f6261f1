import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, multiPort, type Outlet } from '../../component.js';
import { type Burst, type Pages, type Served, senderOf } from '../bursts.js';
import { FairQueue } from '../fair-queue.js';
import type { Dram } from '../physical-memory.js';
import type { MemoryShape } from '../platform.js';
import type { Admission, Controller } from './controller.js';
import { PlainController } from './plain-controller.js';
import { QueuedController } from './queued-controller.js';

export interface DdrConfig {
  readonly dram: Dram;
  readonly timing: MemoryShape;
}

export interface Access {
  readonly burst: Burst;
  readonly master: Outlet<Served>;
  readonly admission: Admission;
}

const ports = { masters: multiPort<Burst, Served>() };

const controllerOf = (shape: MemoryShape): Controller =>
  shape.controller ? new QueuedController(shape, shape.controller) : new PlainController(shape);

/** Returns the tags that a read finds. A fence holds at this moment, so it stops what was in flight too. */
function transfer(dram: Dram, { frames, tags }: Pages, writes: boolean, node: number): number[] | undefined {
  if (!writes) return dram.read(node, frames);
  if (tags !== undefined) dram.write(node, frames, tags);
  return undefined;
}

const machine = setup({
  types: {} as ChartTypes<DdrConfig, typeof ports, { queue: FairQueue<Access>; controller: Controller }>,
  actions: {
    enqueue: ({ context: { host, ports, queue, controller }, event }) => {
      const burst = messageOf(event, 'burst');
      const admission = controller.admit(burst, host.nowNs(), queue.backlogNs);
      queue.add({ burst, master: ports.masters.sender, admission }, burst.lines * admission.lineNs, host.nowNs());
      if (burst.transit !== undefined) burst.transit.dueNs = host.nowNs() + queue.backlogNs;
    },
    reply: ({ context: { config, host, queue, controller } }) => {
      const { burst, master, admission } = queue.take(host.nowNs());
      const { lineNs: gapNs, waitNs } = admission;
      const latencyNs = config.timing.latencyNs + controller.delayNs(admission, host.nowNs());
      const tags = burst.pages && transfer(config.dram, burst.pages, burst.writes, senderOf(burst));
      const { id, transit } = burst;
      master.send({ type: 'served', id, latencyNs: latencyNs + gapNs, gapNs, waitNs, tags, transit }, latencyNs);
    },
  },
  guards: { hasBacklog: ({ context }) => context.queue.length > 1 },
  delays: { serviceTime: ({ context }) => context.queue.nextEndInNs(context.host.nowNs()) },
}).createMachine({
  id: 'ddr',
  description: 'The DDR controller: one queue for the lines of its own node and of its borrowers.',
  context: ({ input }) => ({ ...input, queue: new FairQueue(), controller: controllerOf(input.config.timing) }),
  initial: 'idle',
  states: {
    idle: {
      description: 'No line is waiting.',
      on: { burst: { target: 'serving', actions: 'enqueue' } },
    },
    serving: {
      description: 'Lines cross the memory bus, one at a time. Bursts take turns.',
      on: { burst: { target: 'serving', reenter: true, actions: 'enqueue' } },
      after: {
        serviceTime: [
          { guard: 'hasBacklog', target: 'serving', reenter: true, actions: 'reply' },
          { target: 'idle', actions: 'reply' },
        ],
      },
    },
  },
});

export const ddr = component(ports, machine, {
  reply: ['served'],
});
