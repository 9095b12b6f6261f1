import { setup } from 'xstate';
import { type ChartTypes, component, port } from '../../component.js';
import type { SplitNews, SplitRequest } from '../allocator/messages.js';
import type { KernelParameters } from '../parameters.js';

const ports = { allocator: port<SplitNews, SplitRequest>() };

const machine = setup({
  types: {} as ChartTypes<{ readonly kernel: KernelParameters }, typeof ports, unknown>,
  actions: {
    takeDeferred: ({ context }) => context.ports.allocator.send({ type: 'takeDeferred' }),
    splitTaken: ({ context }) => context.ports.allocator.send({ type: 'splitDeferred' }),
  },
  delays: {
    wakeTime: ({ context }) => context.config.kernel.wakeNs,
    scanTime: ({ context }) => context.config.kernel.retryNs,
  },
}).createMachine({
  id: 'splitter',
  description: 'The deferred-split scan: splits huge pages of which a part has been freed, to get that part back.',
  context: ({ input }) => input,
  initial: 'idle',
  states: {
    idle: {
      description: 'No page on the deferred list can be split.',
      tags: 'resting',
      on: { pagesDeferred: 'waking' },
    },
    waking: { description: 'Waits for the scheduler.', after: { wakeTime: 'taking' } },
    taking: {
      description: 'Moves the pages to a private list, each with a reference.',
      entry: 'takeDeferred',
      on: { deferredTaken: 'scanning' },
    },
    scanning: {
      description: 'The pages may be locked, migrated or freed meanwhile.',
      after: { scanTime: 'splitting' },
    },
    splitting: {
      description: 'Splits each page whose lock it can get at once, and leaves the rest for later.',
      entry: 'splitTaken',
      on: { deferredSplit: 'idle' },
    },
  },
});

export const splitter = component(ports, machine, {
  takeDeferred: ['takeDeferred'],
  splitTaken: ['splitDeferred'],
});
