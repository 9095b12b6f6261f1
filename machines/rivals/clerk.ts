import { setup } from 'xstate';
import { type ChartTypes, component, messageOf } from '../component.js';
import { type MonitorConfig, monitorPorts } from '../user/monitor/context.js';

const machine = setup({
  types: {} as ChartTypes<MonitorConfig, typeof monitorPorts, unknown>,
  actions: {
    countRemotePages: ({ context: { config, ports }, event }) => {
      const { pid, mapping, firstPage, pages } = messageOf(event, 'send');
      const view = config.proc.process(pid);
      let remotePages = 0;
      for (const { firstFrame, frames } of view?.extentsOf({ firstPage, pages }) ?? [])
        if (config.proc.isRemote(firstFrame)) remotePages += frames;
      ports.fifo.sender.send({ type: 'placed', mapping, askedPages: pages, pages: remotePages });
    },
  },
  guards: { asksWhatFitted: ({ event }) => messageOf(event, 'send').hold === 'remote' },
}).createMachine({
  id: 'monitor',
  description: 'Stands in for the monitor where there is none: priorities, offers and locks change nothing.',
  context: ({ input }) => input,
  on: {
    ...{ init: {}, send: {}, release: {}, lock: {}, cleanup: {}, registered: {} },
    ...{ restart: {}, memoryChanged: {}, migrated: {}, roomAnswer: {}, vacancy: {} },
  },
  initial: 'listening',
  states: {
    listening: {
      description: 'Tells a process how much of a buffer that `remote` names is in remote memory.',
      tags: 'resting',
      on: { send: { guard: 'asksWhatFitted', actions: 'countRemotePages' } },
    },
  },
});

export const clerk = component(monitorPorts, machine, {
  countRemotePages: ['placed'],
});
