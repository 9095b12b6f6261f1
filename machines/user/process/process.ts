import { setup } from 'xstate';
import { component, messageOf } from '../../component.js';
import { Counters } from '../../hardware/counters.js';
import { Job } from '../../hardware/messages.js';
import type { Operation } from '../workload.js';
import * as buffers from './buffers.js';
import { callPart, keepAnswer } from './calls.js';
import { lifeOf, operationOf, type ProcessArguments, type ProcessTypes, processPorts } from './context.js';
import { askToStart, begin, exit, noteDeath, recordOutcome, takeOperation } from './life.js';
import { askForPlacement, instalmentIsDue, isThisInstalment, planPlacement, recordPlacement } from './placement.js';

const nextIs =
  (...ops: Operation['op'][]) =>
  ({ context: { operation } }: ProcessArguments): boolean =>
    operation !== undefined && ops.includes(operation.op);

const machine = setup({
  types: {} as ProcessTypes,
  actions: {
    ...{ askToStart, begin, takeOperation, noteDeath, exit, recordOutcome },
    ...{ planPlacement, askForPlacement, recordPlacement },
    ...{ callPart, keepAnswer },
    askForMapping: buffers.askForMapping,
    keepMapping: buffers.keepMapping,
    touchNextPages: buffers.touchNextPages,
    countTouchedPages: buffers.countTouchedPages,
    callLibrary: buffers.callLibrary,
    callLibraryForThread: buffers.callLibraryForThread,
    callKernel: buffers.callKernel,
    startThreads: ({ context }) => {
      const { threads, timed } = operationOf(context, 'run');
      const { account, mediate, thread } = context.config;
      const { space } = lifeOf(context);
      if (timed) account.startClock(context.host.nowNs());
      const job = new Job(space, threads, timed ? account.counters : new Counters(), thread?.number);
      context.ports.cpu.send({ type: 'run', job: mediate?.(job, space) ?? job });
    },
    joinThreads: ({ context: { config, host } }) => {
      if (!config.workload.scripted) config.account.stopClock(host.nowNs());
    },
    trapToKernel: ({ context, event }) => {
      const { page, writes, thread } = messageOf(event, 'pageFault');
      context.config.account.faultedAtNs[thread + (context.config.thread?.number ?? 0)] = context.host.nowNs();
      context.ports.kernel.send({ type: 'fault', page, pages: 1, writes, thread });
    },
    resumeThread: ({
      context: {
        config: { account, thread: own },
        host,
        ports,
      },
      event,
    }) => {
      const { thread } = messageOf(event, 'resolved');
      account.faultNs += host.nowNs() - (account.faultedAtNs[thread + (own?.number ?? 0)] ?? host.nowNs());
      ports.cpu.send({ type: 'resume', thread });
    },
    offerAgain: ({ context }) => lifeOf(context).library.registerAgain(),
    answerMonitor: ({ context }) => context.ports.fifo.send({ type: 'registered' }),
  },
  guards: {
    allocates: nextIs('alloc'),
    populates: nextIs('populate'),
    computes: nextIs('run'),
    sleeps: nextIs('sleep'),
    callsLibrary: nextIs('send', 'lock', 'release', 'cleanup'),
    callsKernel: nextIs('free', 'discard', 'pin', 'unpin', 'dma', 'fork', 'clone', 'join'),
    callsPart: nextIs('call'),
    hasUntouchedPages: buffers.hasUntouchedPages,
    instalmentIsDue,
    isThisInstalment,
  },
  delays: {
    startTime: ({ context }) => context.config.startNs,
    sleepTime: ({ context }) => operationOf(context, 'sleep').forNs,
  },
}).createMachine({
  id: 'process',
  description: 'A program that uses the pmm library, or one thread of it. It may be killed in any state.',
  context: ({ input }) => ({
    ...input,
    life: undefined,
    operation: undefined,
    ending: 'exited',
    lostLender: undefined,
  }),
  on: { registerAgain: { actions: 'answerMonitor' }, placed: {}, forgotten: {} },
  initial: 'unborn',
  states: {
    unborn: {
      description: 'Waits for its start time.',
      after: { startTime: 'starting' },
      on: { signal: { target: 'dead', actions: 'noteDeath' } },
    },
    starting: {
      description: "Waits for a PID and, if it is a child, for its parent's fork.",
      entry: 'askToStart',
      on: { started: { target: 'alive', actions: 'begin' }, signal: { target: 'dead', actions: 'noteDeath' } },
    },
    alive: {
      description: 'Runs its workload, an operation at a time.',
      on: {
        signal: { target: 'dead', actions: 'noteDeath' },
        registerAgain: { actions: ['offerAgain', 'answerMonitor'] },
        relay: { actions: 'callLibraryForThread' },
      },
      initial: 'choosing',
      states: {
        choosing: {
          description: 'Takes the next operation. With none left, it exits.',
          entry: 'takeOperation',
          always: [
            { guard: 'computes', target: 'computing' },
            { guard: 'sleeps', target: 'sleeping' },
            { guard: 'allocates', target: 'mapping' },
            { guard: 'populates', target: 'filling' },
            { guard: 'callsLibrary', target: 'inLibrary' },
            { guard: 'callsKernel', target: 'inKernel' },
            { guard: 'callsPart', target: 'calling' },
            { target: '#process.dead' },
          ],
        },
        mapping: {
          description: 'In mmap.',
          entry: 'askForMapping',
          on: { mapped: { target: 'filling', actions: ['keepMapping', 'planPlacement'] } },
        },
        filling: {
          description: 'Stores once to each page of a new buffer.',
          always: [
            { guard: 'instalmentIsDue', target: 'placing' },
            { guard: 'hasUntouchedPages', target: 'faulting' },
            { target: 'choosing' },
          ],
        },
        faulting: {
          description: 'First touches get their frames.',
          entry: 'touchNextPages',
          on: { resolved: { target: 'filling', actions: 'countTouchedPages' } },
        },
        placing: {
          description: 'Waits for the monitor to move an instalment of what `remote` names.',
          entry: 'askForPlacement',
          on: {
            placed: { guard: 'isThisInstalment', target: 'filling', actions: 'recordPlacement' },
            forgotten: { target: 'filling', actions: 'recordPlacement' },
          },
        },
        computing: {
          description: 'Its threads are on the cpu. Remote memory causes no fault; a page under migration does.',
          entry: 'startThreads',
          on: {
            pageFault: { actions: 'trapToKernel' },
            resolved: { actions: 'resumeThread' },
            finished: { target: 'choosing', actions: 'joinThreads' },
            busError: { target: '#process.dead', actions: 'noteDeath' },
          },
        },
        sleeping: { description: 'Touches no memory.', after: { sleepTime: 'choosing' } },
        inLibrary: {
          description: 'Writes to the FIFO, and does not wait for the monitor.',
          entry: 'callLibrary',
          always: 'choosing',
        },
        inKernel: {
          description: 'munmap, madvise, pin, unpin, I/O, fork, or the start or the join of a thread.',
          entry: 'callKernel',
          on: { returned: 'choosing' },
        },
        calling: {
          description: 'Waits for a part that its workload has brought.',
          entry: 'callPart',
          on: {
            answer: { target: 'choosing', actions: 'keepAnswer' },
            unreachable: { target: '#process.dead', actions: 'noteDeath' },
          },
        },
      },
    },
    dead: {
      description: 'Answers to its last requests may still come, and are dropped.',
      entry: 'exit',
      on: {
        started: {},
        mapped: {},
        resolved: {},
        returned: {},
        pageFault: {},
        finished: {},
        busError: {},
        signal: {},
        answer: {},
        unreachable: {},
        relay: {},
      },
      initial: 'exiting',
      states: {
        exiting: { description: 'The kernel tears its pages down.', on: { reaped: 'reaped' } },
        reaped: { description: 'Gone.', entry: 'recordOutcome' },
      },
    },
  },
});

export const userProcess = component(processPorts, machine, {
  askToStart: ['spawn'],
  exit: ['stop', 'exit'],
  askForMapping: ['mmap'],
  keepMapping: ['init', 'send'],
  touchNextPages: ['fault'],
  trapToKernel: ['fault'],
  askForPlacement: ['init', 'send'],
  offerAgain: ['init', 'send'],
  callLibrary: ['init', 'send', 'lock', 'release', 'cleanup'],
  callLibraryForThread: ['init', 'send', 'lock', 'release', 'cleanup', 'answer'],
  callKernel: ['clone', 'join', 'fork', 'discard', 'release', 'munmap', 'pin', 'unpin', 'dma'],
  callPart: ['*'],
  startThreads: ['run'],
  resumeThread: ['resume'],
  answerMonitor: ['registered'],
});
