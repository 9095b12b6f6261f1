import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, port, type Site, Transit } from '../../public.js';
import {
  type Batch,
  bytesOfCommands,
  type Command,
  type FarReply,
  type FarRequest,
  type Notice,
  type Results,
} from './commands.js';

const ports = { user: port<FarRequest, FarReply>(), server: port<Results | Notice, Batch>() };

export interface ClientState {
  /** Of the latest batch. */
  id: number;
  commands: readonly Command[];
  retries: number;
  transit: Transit;
  roundTrips: number;
}

type ClientTypes = ChartTypes<Site['patience'], typeof ports, ClientState>;

/** It runs from the batch's latest move, so however slow the path, that alone is never a loss. */
const timeLeftNs = ({ config, host, retries, transit }: ClientTypes['context']): number =>
  transit.dueNs + config.timeoutNs * 2 ** retries - host.nowNs();

const machine = setup({
  types: {} as ClientTypes,
  actions: {
    numberBatch: ({ context, event }) => {
      context.id++;
      context.commands = messageOf(event, 'submit').commands;
      context.retries = 0;
    },
    transmit: ({ context }) => {
      const { id, commands } = context;
      context.roundTrips++;
      context.transit = new Transit();
      context.ports.server.send({
        type: 'batch',
        id,
        commands,
        sizeBytes: bytesOfCommands(commands),
        transit: context.transit,
      });
    },
    backOff: ({ context }) => {
      context.retries++;
    },
    answer: ({ context: { ports, roundTrips }, event }) => {
      const { results, notices } = messageOf(event, 'results');
      ports.user.send({ type: 'answer', results, notices, roundTrips });
    },
    passNoticeOn: ({ context, event }) => context.ports.user.send(messageOf(event, 'notice')),
    giveUp: ({ context }) => context.ports.user.send({ type: 'unreachable' }),
  },
  guards: {
    isAwaited: ({ context, event }) => messageOf(event, 'results').id === context.id,
    hasMovedSince: ({ context }) => timeLeftNs(context) > 1,
    mayRetry: ({ context }) => context.retries < context.config.retries,
  },
  delays: { timeout: ({ context }) => timeLeftNs(context) },
}).createMachine({
  id: 'far-client',
  description: 'Sends a batch of commands to a far-server, one at a time, and again if it is lost.',
  context: ({ input }) => ({ ...input, id: 0, commands: [], retries: 0, transit: new Transit(), roundTrips: 0 }),
  on: { notice: { actions: 'passNoticeOn' }, results: { description: 'Late, or repeated.' } },
  initial: 'idle',
  states: {
    idle: {
      description: 'Every batch has been answered.',
      on: { submit: { target: 'waiting', actions: ['numberBatch', 'transmit'] } },
    },
    waiting: {
      description: 'One round trip is under way. The timeout doubles with each retry.',
      on: { results: { guard: 'isAwaited', target: 'idle', actions: 'answer' } },
      after: {
        timeout: [
          { guard: 'hasMovedSince', target: 'waiting', reenter: true },
          { guard: 'mayRetry', target: 'waiting', reenter: true, actions: ['backOff', 'transmit'] },
          { target: 'lost', actions: 'giveUp' },
        ],
      },
    },
    lost: {
      description: 'Nobody knows whether the last batch took effect, so no other may follow it.',
      on: { submit: { actions: 'giveUp' } },
    },
  },
});

export const farClient = component(ports, machine, {
  transmit: ['batch'],
  answer: ['answer'],
  passNoticeOn: ['notice'],
  giveUp: ['unreachable'],
});
