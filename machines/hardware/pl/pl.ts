import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, multiPort, optionalPort, port } from '../../component.js';
import type { LastPacket } from '../../flows/trail.js';
import type { Burst, Outcome, Packet, Served } from '../bursts.js';
import type { Mail } from '../messages.js';
import { type PlConfig, Requester } from './requester.js';
import { Responder } from './responder.js';
import { Uplinks } from './uplinks.js';

const ports = {
  cci: port<Burst, Outcome>(),
  ddr: port<Served, Burst>(),
  net: optionalPort<Packet, Packet>(),
  /** The node's links after its first. */
  moreNet: multiPort<Packet, Packet>(),
  mail: optionalPort<Mail, Mail>(),
};

type Types = ChartTypes<PlConfig, typeof ports, { uplinks: Uplinks; requester: Requester; responder: Responder }>;

const machine = setup({
  types: {} as Omit<Types, 'events'> & { events: Types['events'] | LastPacket },
  actions: {
    sendWhenSlotsAreFree: ({ context, event }) => context.requester.enqueue(messageOf(event, 'burst')),
    refuse: ({ context, event }) => context.requester.refuse(messageOf(event, 'burst')),
    freeSlots: ({ context, event }) => context.requester.accept(messageOf(event, 'response')),
    dropDuplicate: () => {},
    retransmit: ({ context }) => context.requester.retransmit(),
    declareLenderLost: ({ context: { requester } }) => {
      const exchange = requester.hopeless();
      if (exchange !== undefined) requester.giveUpOn(exchange.channel.lender);
    },
    answerCci: ({ context }) => context.requester.streams.deliverFirst(),
    answerEndedFlows: ({ context }) => context.requester.streams.collect(),
    accessDdr: ({ context, event }) => context.responder.serve(messageOf(event, 'request')),
    acknowledgeAgain: ({ context, event }) => context.responder.serveWithoutData(messageOf(event, 'request')),
    respond: ({ context, event }) => context.responder.respond(messageOf(event, 'served')),
    deliverMail: ({ context: { ports }, event }) => {
      if (ports.mail.connected) ports.mail.send(messageOf(event, 'mail'));
    },
    postMail: ({ context: { config, uplinks }, event }) => {
      const mail = messageOf(event, 'mail');
      if (uplinks.connected && mail.from === config.map.node) uplinks.send(mail, config.timing.latencyNs);
    },
  },
  guards: {
    lenderIsLost: ({ context, event }) => !context.requester.canReach(messageOf(event, 'burst')),
    isExpected: ({ context, event }) => context.requester.expects(messageOf(event, 'response')),
    allAreAnswered: ({ context }) => !context.requester.isAwaiting,
    allAreAcross: ({
      context: {
        requester: { streams },
      },
    }) => !streams.areLanding && !streams.areFlowing,
    allAreFlowing: ({ context }) => !context.requester.streams.areLanding,
    retriesAreSpent: ({ context }) => context.requester.hopeless() !== undefined,
    isOverdue: ({ context }) => context.requester.overdue().length > 0,
    isRepeatedWrite: ({ context, event }) => context.responder.hasApplied(messageOf(event, 'request')),
    isForThisNode: ({ context, event }) => messageOf(event, 'mail').to === context.config.map.node,
  },
  delays: {
    timeout: ({ context }) => context.requester.timeoutInNs(),
    lastLine: ({ context }) => context.requester.streams.lastLineInNs(),
  },
}).createMachine({
  id: 'pl',
  description: 'The programmable logic: turns lines into packets and back, with a bound on those outstanding.',
  context: ({ input }) => {
    const { config, host, ports } = input;
    const uplinks = new Uplinks(ports.net, ports.moreNet, config.routing);
    const requester = new Requester(config, host, ports.cci, uplinks);
    return { ...input, uplinks, requester, responder: new Responder(config, host, ports.ddr, uplinks) };
  },
  on: {
    request: [{ guard: 'isRepeatedWrite', actions: 'acknowledgeAgain' }, { actions: 'accessDdr' }],
    served: { actions: 'respond' },
    mail: [{ guard: 'isForThisNode', actions: 'deliverMail' }, { actions: 'postMail' }],
  },
  type: 'parallel',
  states: {
    requests: {
      description: 'What this node has asked of its lenders.',
      initial: 'quiet',
      states: {
        quiet: {
          description: 'Every request has been answered.',
          on: {
            burst: [
              { guard: 'lenderIsLost', actions: 'refuse' },
              { target: 'awaiting', actions: 'sendWhenSlotsAreFree' },
            ],
          },
        },
        awaiting: {
          description: 'Requests are on the network. A lost one is sent again, each time after twice as long.',
          on: { burst: [{ guard: 'lenderIsLost', actions: 'refuse' }, { actions: 'sendWhenSlotsAreFree' }] },
          always: { guard: 'allAreAnswered', target: 'quiet' },
          after: {
            timeout: [
              { guard: 'retriesAreSpent', target: 'awaiting', reenter: true, actions: 'declareLenderLost' },
              { guard: 'isOverdue', target: 'awaiting', reenter: true, actions: 'retransmit' },
              { target: 'awaiting', reenter: true },
            ],
          },
        },
      },
    },
    responses: {
      description: 'What the lenders send back.',
      initial: 'drained',
      on: {
        response: [{ guard: 'isExpected', target: '.streaming', actions: 'freeSlots' }, { actions: 'dropDuplicate' }],
        lastPacket: { target: '.streaming', actions: 'answerEndedFlows' },
      },
      states: {
        drained: { description: 'No burst is part of the way across.' },
        streaming: {
          description: "A burst's first line is back, and the time of its last is known.",
          always: [
            { guard: 'allAreAcross', target: 'drained' },
            { guard: 'allAreFlowing', target: 'sharing' },
          ],
          after: { lastLine: { target: 'streaming', reenter: true, actions: 'answerCci' } },
        },
        sharing: { description: 'The rest of each burst shares the slots and the links with other flows.' },
      },
    },
  },
});

export const pl = component(ports, machine, {
  sendWhenSlotsAreFree: ['request'],
  freeSlots: ['request'],
  retransmit: ['request'],
  refuse: ['refused'],
  declareLenderLost: ['refused'],
  answerCci: ['served'],
  answerEndedFlows: ['served'],
  accessDdr: ['burst'],
  acknowledgeAgain: ['burst'],
  respond: ['response'],
  deliverMail: ['mail'],
  postMail: ['mail'],
});
