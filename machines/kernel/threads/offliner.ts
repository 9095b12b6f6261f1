import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, port } from '../../public.js';
import type { FrameFailing } from '../allocator/messages.js';
import type { Migrate, Migrated } from '../migrator/messages.js';

const ports = { allocator: port<FrameFailing, never>(), migrator: port<Migrated, Migrate>() };

const machine = setup({
  types: {} as ChartTypes<Record<string, never>, typeof ports, { readonly failing: FrameFailing[] }>,
  actions: {
    queueFrame: ({ context, event }) => context.failing.push(messageOf(event, 'frameFailing')),
    movePage: ({ context: { failing, ports, host } }) => {
      const [{ frame, direction, tier }] = failing.splice(0, 1);
      ports.migrator.send({ type: 'migrate', id: host.newId(), direction, tier, frames: [frame] });
    },
  },
  guards: { hasFrame: ({ context }) => context.failing.length > 0 },
}).createMachine({
  id: 'offliner',
  description: "Linux's soft offline: moves the page out of a frame that is failing, so that the frame can be retired.",
  context: ({ input }) => ({ ...input, failing: [] }),
  on: { frameFailing: { actions: 'queueFrame' } },
  initial: 'idle',
  states: {
    idle: { description: 'No frame waits.', tags: 'resting', always: { guard: 'hasFrame', target: 'moving' } },
    moving: {
      description: 'A page that will not move keeps its data, and its frame is retired once the page leaves it.',
      entry: 'movePage',
      on: { migrated: 'idle' },
    },
  },
});

export const offliner = component(ports, machine, { movePage: ['migrate'] });
