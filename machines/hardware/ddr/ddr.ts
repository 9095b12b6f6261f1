import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, multiPort, type Outlet } from '../../component.js';
import { type Burst, lineTimeNs, type Pages, type Served } from '../bursts.js';
import { FairQueue } from '../fair-queue.js';
import { LoadMeter } from '../load-meter.js';
import type { Dram } from '../physical-memory.js';
import type { Platform } from '../platform.js';

/** The conflict curve has no end; past this point the queue alone holds traffic back. */
const FULLEST = 0.9;

export interface DdrConfig {
  readonly dram: Dram;
  readonly timing: Platform['ddr'];
}

export interface Access {
  readonly burst: Burst;
  readonly master: Outlet<Served>;
  /** When it came. */
  readonly utilisation: number;
  readonly waitNs: number;
}

const ports = { masters: multiPort<Burst, Served>() };

/** Returns the tags that a read finds. */
function transfer(dram: Dram, { frames, tags }: Pages, writes: boolean): number[] | undefined {
  if (!writes) return frames.map((frame) => dram.tags[frame]);
  tags?.forEach((tag, i) => {
    dram.tags[frames[i]] = tag;
  });
  return undefined;
}

const machine = setup({
  types: {} as ChartTypes<DdrConfig, typeof ports, { queue: FairQueue<Access>; load: LoadMeter }>,
  actions: {
    enqueue: ({ context: { config, host, ports, queue, load }, event }) => {
      const burst = messageOf(event, 'burst');
      const lineNs = lineTimeNs(config.timing.bandwidth);
      load.record(burst, lineNs, host.nowNs());
      const access = { burst, master: ports.masters.sender, utilisation: load.utilisation, waitNs: load.waitNs };
      queue.add(access, burst.lines * lineNs, host.nowNs());
      if (burst.transit !== undefined) burst.transit.dueNs = host.nowNs() + queue.backlogNs;
    },
    reply: ({ context: { config, host, queue, load } }) => {
      const gapNs = lineTimeNs(config.timing.bandwidth);
      const { burst, master, utilisation, waitNs } = queue.take(host.nowNs());
      // Of threads that leave a barrier together, the first to send would otherwise find the memory idle.
      const busy = Math.min(Math.max(utilisation, load.flowing(host.nowNs())), FULLEST);
      const latencyNs = config.timing.latencyNs + (config.timing.conflictNs * busy * busy) / (1 - busy);
      const tags = burst.pages && transfer(config.dram, burst.pages, burst.writes);
      const { id, transit } = burst;
      master.send({ type: 'served', id, latencyNs: latencyNs + gapNs, gapNs, waitNs, tags, transit }, latencyNs);
    },
  },
  guards: { hasBacklog: ({ context }) => context.queue.length > 1 },
  delays: { serviceTime: ({ context }) => context.queue.nextEndInNs(context.host.nowNs()) },
}).createMachine({
  id: 'ddr',
  description: 'The DDR controller: one queue for the lines of its own node and of its borrowers.',
  context: ({ input }) => ({ ...input, queue: new FairQueue(), load: new LoadMeter() }),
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

export const ddr = component(ports, machine);
