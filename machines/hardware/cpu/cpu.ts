import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, multiPort, optionalPort, port } from '../../component.js';
import type { Burst, Outcome } from '../bursts.js';
import type { CoreWoke, FromCpu, Shootdown, ShotDown, ToCpu } from '../messages.js';
import { Scheduler } from './scheduling/scheduler.js';
import type { CpuConfig } from './timing/timeline.js';

const ports = {
  process: multiPort<ToCpu, FromCpu>(),
  cci: port<Outcome, Burst>(),
  kernel: optionalPort<Shootdown, ShotDown | CoreWoke>(),
};

const quantumEnds = { guard: 'aQuantumHasEnded', target: 'scheduling' } as const;

const machine = setup({
  types: {} as ChartTypes<CpuConfig, typeof ports, { scheduler: Scheduler }>,
  actions: {
    admitThreads: ({ context: { scheduler, ports }, event }) =>
      scheduler.start(ports.process.sender, messageOf(event, 'run').job),
    noteActivity: ({ context: { config, ports }, event }) => {
      const { space, threads } = messageOf(event, 'run').job;
      if (threads.length > 0 && config.pmu.activity?.begin(space.id)) ports.kernel.send({ type: 'coreWoke' });
    },
    readmitThread: ({ context: { scheduler, ports }, event }) =>
      scheduler.resume(ports.process.sender, messageOf(event, 'resume').thread),
    dropThreads: ({ context: { scheduler, ports } }) => scheduler.stop(ports.process.sender),
    invalidateTlbs: ({ context: { scheduler, ports }, event }) =>
      ports.kernel.send({ type: 'shotDown' }, scheduler.shootDown(messageOf(event, 'shootdown'))),
    retireQuanta: ({ context }) => context.scheduler.retire(),
    fillFreeCores: ({ context }) => context.scheduler.dispatch(),
    sendDueLines: ({ context }) => context.scheduler.ringAlarm(),
    takeLines: ({ context, event }) => {
      const served = messageOf(event, 'served');
      context.scheduler.settle(served.id, served);
    },
    forgetLines: ({ context, event }) => context.scheduler.settle(messageOf(event, 'refused').id),
    raiseBusError: ({ context, event }) => context.scheduler.raiseBusError(messageOf(event, 'refused')),
  },
  guards: {
    aQuantumHasEnded: ({ context }) => context.scheduler.hasFinishedQuantum,
    aCoreIsComputing: ({ context }) => context.scheduler.nextAlarmNs < Infinity,
    aCoreIsBusy: ({ context }) => context.scheduler.hasBusyCore,
    isLiveRead: ({ context, event }) => context.scheduler.isLiveRead(messageOf(event, 'refused')),
  },
  delays: { coreTime: ({ context }) => Math.max(context.scheduler.nextAlarmNs - context.host.nowNs(), 0) },
}).createMachine({
  id: 'cpu',
  description: 'Cores run threads a quantum at a time through TLB and caches, and send the misses on as bursts.',
  context: ({ input }) => ({ ...input, scheduler: new Scheduler(input.config, input.host, input.ports.cci) }),
  on: {
    run: { target: '.scheduling', actions: ['admitThreads', 'noteActivity'] },
    resume: { target: '.scheduling', actions: 'readmitThread' },
    stop: { target: '.scheduling', actions: 'dropThreads' },
    shootdown: { actions: 'invalidateTlbs' },
    served: { actions: 'takeLines' },
    refused: [{ guard: 'isLiveRead', target: '.scheduling', actions: 'raiseBusError' }, { actions: 'forgetLines' }],
  },
  initial: 'idle',
  states: {
    idle: { description: 'No thread can run.' },
    scheduling: {
      description: 'Ended quanta report their faults and finishes. Each free core runs a quantum through its caches.',
      entry: ['retireQuanta', 'fillFreeCores'],
      always: [
        { guard: 'aCoreIsComputing', target: 'computing' },
        { guard: 'aCoreIsBusy', target: 'stalled' },
        { target: 'idle' },
      ],
    },
    computing: {
      description: "The clock catches up with a core's instructions, hits and expected misses.",
      always: quantumEnds,
      after: { coreTime: { target: 'scheduling', actions: 'sendDueLines' } },
    },
    stalled: { description: 'Every busy core waits for lines.', always: quantumEnds },
  },
});

export const cpu = component(ports, machine, {
  admitThreads: ['finished'],
  noteActivity: ['coreWoke'],
  invalidateTlbs: ['shotDown'],
  retireQuanta: ['burst', 'pageFault', 'finished'],
  fillFreeCores: ['burst', 'pageFault', 'finished'],
  sendDueLines: ['burst'],
  raiseBusError: ['busError'],
});
