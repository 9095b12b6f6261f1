import { setup } from 'xstate';
import { component } from '../../public.js';
import type { Command, Patch } from '../far-memory/commands.js';
import { answer, type LibraryTypes, LOST, libraryPorts, ON_LOSS, raiseBusError, submit } from '../library.js';
import { type Groups, lengthOf, UPDATES } from './groups.js';

export type Update = { readonly type: 'update' };

/** For whoever checks the vector. The reader is not told. */
export interface Updated {
  readonly updates: readonly { readonly index: number; readonly value: number }[];
}

export interface WriterConfig extends Groups {
  /** Whether the lender can scatter. */
  readonly scatters: boolean;
}

const ports = libraryPorts<Update, Updated>();
const VALUES = 2 ** 30;

const machine = setup({
  types: {} as LibraryTypes<WriterConfig, Update, Updated, { updates: Updated['updates']; version: number }>,
  actions: {
    raiseBusError,
    chooseUpdates: ({ context }) => {
      const { config, host } = context;
      const update = () => ({ index: host.randomBelow(lengthOf(config)), value: host.randomBelow(VALUES) });
      context.updates = Array.from({ length: UPDATES }, update);
    },
    raiseVersion: ({ context }) => {
      context.version++;
    },
    writeUpdates: ({ context }) => {
      const { config, updates, version } = context;
      const patches = updates.flatMap(({ index, value }): Patch[] => [
        { address: config.firstAddress + index, values: Uint32Array.of(value) },
        { address: Math.floor(index / config.groupWords), values: Uint32Array.of(version) },
      ]);
      const writes = patches.map((patch): Command => ({ verb: 'write', ...patch }));
      submit(context, ...(config.scatters ? [{ verb: 'scatter', patches } as const] : writes));
    },
    endTurn: ({ context, event }) => answer<Updated>(context, event, { updates: context.updates }),
  },
}).createMachine({
  id: 'vector-writer',
  description: "A vector's one writer, with a client of its own. It takes turns with the reader.",
  context: ({ input }) => ({ ...input, updates: [], version: 0 }),
  on: ON_LOSS,
  initial: 'idle',
  states: {
    idle: {
      description: 'Waits for its turn.',
      on: { update: { target: 'writing', actions: ['chooseUpdates', 'raiseVersion', 'writeUpdates'] } },
    },
    writing: {
      description: "Scattered elements get new values, and each one's group a new version.",
      on: { answer: { target: 'idle', actions: 'endTurn' } },
    },
    lost: LOST,
  },
});

export const vectorWriter = component(ports, machine, {
  raiseBusError: ['unreachable'],
  writeUpdates: ['submit'],
  endTurn: ['answer'],
});
