import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, port } from '../../component.js';
import type { Burst, Outcome } from '../../hardware/bursts.js';
import type { MemoryChanged, Watch } from '../../kernel/allocator/messages.js';
import type { Migrate, Migrated } from '../../kernel/migrator/messages.js';
import { Evictor, type EvictorConfig } from '../evictor.js';

/** Few enough that a copy does not hold up the lines that threads are waiting for. */
const PAGES_A_COPY = 32;

const ports = {
  cci: port<Burst, Outcome>(),
  pl: port<Outcome, Burst>(),
  allocator: port<MemoryChanged, Watch>(),
  migrator: port<Migrated, Migrate>(),
};

export interface FpgaConfig extends EvictorConfig {
  /** The remote frames that lines have been fetched from, oldest first. */
  readonly missed: Set<number>;
}

const machine = setup({
  types: {} as ChartTypes<FpgaConfig, typeof ports, { readonly evictor: Evictor }>,
  actions: {
    fetchLines: ({ context, event }) => context.ports.pl.send(messageOf(event, 'burst')),
    deliverLines: ({ context, event }) =>
      context.ports.cci.send(event.type === 'served' ? event : messageOf(event, 'refused')),
    armWatch: ({ context }) => context.ports.allocator.send(context.evictor.watch()),
    fetchPages: ({ context: { config, host, ports } }) => {
      const { memory, missed, kernel } = config;
      const frames: number[] = [];
      for (const frame of missed) {
        if (frames.length === Math.min(PAGES_A_COPY, kernel.batchPages, memory.local.freeFrames)) break;
        missed.delete(frame);
        if (!memory.isLost(frame)) frames.push(frame);
      }
      ports.migrator.send({ type: 'migrate', id: host.newId(), direction: 'home', frames });
    },
    forgetArrived: ({ context, event }) => {
      for (const frame of messageOf(event, 'migrated').moved) context.config.missed.delete(frame);
    },
    evictOldest: ({ context: { evictor, host, ports } }) =>
      ports.migrator.send({ type: 'migrate', id: host.newId(), direction: 'out', frames: evictor.takeVictims() }),
  },
  guards: {
    memoryIsShort: ({ context }) => context.evictor.hasWork,
    aPageCanFollow: ({ context: { config } }) => config.missed.size > 0 && config.memory.local.freeFrames > 0,
  },
}).createMachine({
  id: 'fpga',
  description: "PBerry's FPGA. A miss gets its line at once, with no fault, and the rest of the page follows.",
  context: ({ input }) => ({ ...input, evictor: new Evictor(input.config) }),
  on: {
    burst: { actions: 'fetchLines' },
    served: { actions: 'deliverLines' },
    refused: { actions: 'deliverLines' },
    memoryChanged: {},
  },
  initial: 'watching',
  states: {
    watching: {
      description: 'Waits for a miss, or for memory to run short.',
      entry: 'armWatch',
      always: { guard: 'aPageCanFollow', target: 'deciding' },
      on: { memoryChanged: 'deciding' },
    },
    deciding: {
      description: 'No thread waits for a page, so room is made first.',
      always: [
        { guard: 'memoryIsShort', target: 'evicting' },
        { guard: 'aPageCanFollow', target: 'following' },
        { target: 'watching' },
      ],
    },
    following: {
      description: 'The pages of missed lines are copied home, while threads go on using them.',
      entry: 'fetchPages',
      on: { migrated: { target: 'deciding', actions: 'forgetArrived' } },
    },
    evicting: {
      description: 'The least recently used pages of the whole node go out, whatever their priority.',
      entry: 'evictOldest',
      on: { migrated: 'deciding' },
    },
  },
});

export const fpga = component(ports, machine, {
  fetchLines: ['burst'],
  deliverLines: { served: ['served'], refused: ['refused'] },
  armWatch: ['watch'],
  fetchPages: ['migrate'],
  evictOldest: ['migrate'],
});
