import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, port } from '../../component.js';
import type { Burst, Outcome } from '../bursts.js';
import { type ChipletsConfig, Die } from './die.js';

const ports = { cpu: port<Burst, Outcome>(), cci: port<Outcome, Burst>() };

const machine = setup({
  types: {} as ChartTypes<ChipletsConfig, typeof ports, { die: Die }>,
  actions: {
    sendOverLinks: ({ context: { die, host, ports }, event }) =>
      ports.cci.send(die.admit(messageOf(event, 'burst'), host.nowNs())),
    answerIfCarried: ({ context: { die, host, ports }, event }) => {
      const answer = die.noteServed(messageOf(event, 'served'), host.nowNs());
      if (answer !== undefined) ports.cpu.send(answer);
    },
    answerIfServed: ({ context: { die, host, ports } }) => {
      const answer = die.endFirst(host.nowNs());
      if (answer !== undefined) ports.cpu.send(answer);
    },
    passRefusalOn: ({ context: { die, ports }, event }) => {
      const refused = messageOf(event, 'refused');
      die.forget(refused.id);
      ports.cpu.send(refused);
    },
  },
  guards: { hasBacklog: ({ context }) => context.die.hasBacklog },
  delays: { linkTime: ({ context }) => context.die.nextEndInNs(context.host.nowNs()) },
}).createMachine({
  id: 'chiplets',
  description: "The links from each chiplet of cores to its quadrant of the processor's die, and from there to memory.",
  context: ({ input }) => ({ ...input, die: new Die(input.config) }),
  on: {
    served: { actions: 'answerIfCarried' },
    refused: { actions: 'passRefusalOn' },
  },
  initial: 'idle',
  states: {
    idle: {
      description: 'No line is waiting for a link.',
      on: { burst: { target: 'carrying', actions: 'sendOverLinks' } },
    },
    carrying: {
      description: 'Each link carries one line at a time each way. Bursts take turns.',
      on: { burst: { target: 'carrying', reenter: true, actions: 'sendOverLinks' } },
      after: {
        linkTime: [
          { guard: 'hasBacklog', target: 'carrying', reenter: true, actions: 'answerIfServed' },
          { target: 'idle', actions: 'answerIfServed' },
        ],
      },
    },
  },
});

export const chiplets = component(ports, machine, {
  sendOverLinks: ['burst'],
  answerIfCarried: ['served'],
  answerIfServed: ['served'],
  passRefusalOn: ['refused'],
});
