import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, optionalPort, port } from '../../component.js';
import type { Burst, Outcome, Packet, Served } from '../bursts.js';
import type { Mail } from '../messages.js';
import { Borrower, type PlConfig } from './borrower.js';
import { Lender } from './lender.js';

const ports = {
  cci: port<Burst, Outcome>(),
  ddr: port<Served, Burst>(),
  net: optionalPort<Packet, Packet>(),
  mail: optionalPort<Mail, Mail>(),
};

const machine = setup({
  types: {} as ChartTypes<PlConfig, typeof ports, { borrower: Borrower; lender: Lender }>,
  actions: {
    sendWhenSlotsAreFree: ({ context, event }) => context.borrower.enqueue(messageOf(event, 'burst')),
    refuse: ({ context, event }) => context.borrower.refuse(messageOf(event, 'burst')),
    freeSlots: ({ context, event }) => context.borrower.accept(messageOf(event, 'response')),
    dropDuplicate: () => {},
    retransmit: ({ context }) => context.borrower.retransmit(),
    declareLenderLost: ({ context: { borrower } }) => {
      const exchange = borrower.hopeless();
      if (exchange !== undefined) borrower.giveUpOn(exchange.channel.lender);
    },
    answerCci: ({ context }) => context.borrower.deliverFirst(),
    accessDdr: ({ context, event }) => context.lender.serve(messageOf(event, 'request')),
    acknowledgeAgain: ({ context, event }) => context.lender.serveWithoutData(messageOf(event, 'request')),
    respond: ({ context, event }) => context.lender.respond(messageOf(event, 'served')),
    deliverMail: ({ context: { ports }, event }) => {
      if (ports.mail.connected) ports.mail.send(messageOf(event, 'mail'));
    },
    postMail: ({ context: { config, ports }, event }) => {
      const mail = messageOf(event, 'mail');
      if (ports.net.connected && mail.from === config.map.node) ports.net.send(mail, config.timing.latencyNs);
    },
  },
  guards: {
    lenderIsLost: ({ context, event }) => !context.borrower.canReach(messageOf(event, 'burst')),
    isExpected: ({ context, event }) => context.borrower.expects(messageOf(event, 'response')),
    allAreAnswered: ({ context }) => !context.borrower.isAwaiting,
    allAreAcross: ({ context }) => !context.borrower.isStreaming,
    retriesAreSpent: ({ context }) => context.borrower.hopeless() !== undefined,
    isOverdue: ({ context }) => context.borrower.overdue().length > 0,
    isRepeatedWrite: ({ context, event }) => context.lender.hasApplied(messageOf(event, 'request')),
    isForThisNode: ({ context, event }) => messageOf(event, 'mail').to === context.config.map.node,
  },
  delays: {
    timeout: ({ context }) => context.borrower.timeoutInNs(),
    lastLine: ({ context }) => context.borrower.lastLineInNs(),
  },
}).createMachine({
  id: 'pl',
  description: 'The programmable logic: turns lines into packets and back, with a bound on those outstanding.',
  context: ({ input }) => ({
    ...input,
    borrower: new Borrower(input.config, input.host, input.ports.cci, input.ports.net),
    lender: new Lender(input.config, input.host, input.ports.ddr, input.ports.net),
  }),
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
      },
      states: {
        drained: { description: 'No burst is part of the way across.' },
        streaming: {
          description: "A burst's first lines are back. The rest follow as slots come free.",
          always: { guard: 'allAreAcross', target: 'drained' },
          after: { lastLine: { target: 'streaming', reenter: true, actions: 'answerCci' } },
        },
      },
    },
  },
});

export const pl = component(ports, machine);
