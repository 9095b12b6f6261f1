import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, optionalPort, port } from '../../public.js';
import { takeAnswerable } from '../cci/answer-order.js';
import type { PageReply, PageRequest, PageTransfer } from '../messages.js';
import type { CopierShape } from '../platform.js';
import type { Pmu } from '../pmu.js';
import { dealOut, descriptorsOf } from './channels.js';

/** It sits between the migrator and the CCI, so any migrator uses it as it stands. */
const ports = {
  migrator: port<PageRequest, PageReply>(),
  cci: port<PageReply, PageTransfer>(),
  mishaps: optionalPort<{ type: 'copierFault'; begins: boolean }, never>(),
};

export interface CopierConfig {
  readonly shape: CopierShape;
  readonly proc: { headOf(frame: number): number };
  readonly pmu: Pick<Pmu, 'kernelWorkNs'>;
}

export interface CopyJob {
  readonly request: PageRequest;
  /** The size of each in frames. */
  readonly descriptors: readonly number[];
  /** Its id at the CCI, once it has been submitted. */
  transfer?: number;
  /** When its channels are done with it. */
  dueNs: number;
  /** The memory's answer. */
  reply?: PageReply;
  isComplete: boolean;
}

/** All that outlasts its jobs. */
export class Health {
  /** Those of the scenario's that have begun, and not ended. */
  faults = 0;
}

export interface CopierState {
  /** Oldest first. */
  readonly jobs: CopyJob[];
  /** When each channel has done all that it has been given. */
  readonly freeNs: number[];
  readonly health: Health;
}

type Types = ChartTypes<CopierConfig, typeof ports, CopierState>;
type CopierContext = Types['context'];

const isUnsubmitted = ({ transfer }: CopyJob): boolean => transfer === undefined;

const nextToSubmit = ({ jobs }: CopierState): CopyJob => jobs.filter(isUnsubmitted)[0];

/** Those whose lines are across, soonest first. */
const landed = ({ jobs }: CopierState): CopyJob[] =>
  jobs.filter(({ reply, isComplete }) => reply !== undefined && !isComplete).sort((a, b) => a.dueNs - b.dueNs);

/** Half for the read of a page, and half for its write. */
const submitNs = (context: CopierContext): number =>
  (nextToSubmit(context).descriptors.length * context.config.shape.submitNs) / 2;

function transfer(context: CopierContext, engine?: PageTransfer['engine']): void {
  const job = nextToSubmit(context);
  job.transfer = 1 + Math.max(0, ...context.jobs.map((other) => other.transfer ?? 0));
  job.dueNs = context.host.nowNs() + (engine?.spanNs ?? 0);
  context.ports.cci.send({ ...job.request, id: job.transfer, engine });
}

const machine = setup({
  types: {} as Types,
  actions: {
    queueRequest: ({ context: { jobs, config }, event }) => {
      const request = event.type === 'readPages' ? event : messageOf(event, 'writePages');
      const descriptors = descriptorsOf(request.frames, (frame) => config.proc.headOf(frame));
      jobs.push({ request, descriptors, dueNs: 0, isComplete: false });
    },
    noteFault: ({ context, event }) => {
      context.health.faults += messageOf(event, 'copierFault').begins ? 1 : -1;
    },
    startChannels: ({ context }) => {
      const { config, freeNs, host } = context;
      config.pmu.kernelWorkNs += submitNs(context);
      transfer(context, dealOut(nextToSubmit(context).descriptors, freeNs, config.shape, host.nowNs()));
    },
    copyByCpu: ({ context }) => transfer(context),
    noteTransfer: ({ context, event }) => {
      const reply = event as PageReply;
      for (const job of context.jobs) if (job.transfer === reply.id) job.reply = reply;
    },
    answerMigrator: ({ context }) => {
      landed(context)[0].isComplete = true;
      for (const { request, reply } of takeAnswerable(context.jobs))
        if (reply !== undefined) context.ports.migrator.send({ ...reply, id: request.id });
    },
  },
  guards: {
    hasRequest: ({ context }) => context.jobs.some(isUnsubmitted),
    engineIsFaulty: ({ context }) => context.health.faults > 0,
    linesAreAcross: ({ context }) => landed(context).length > 0,
  },
  delays: {
    submitTime: ({ context }) => submitNs(context),
    errorTime: ({ context }) => context.config.shape.descriptorNs,
    channelTime: ({ context }) => Math.max(0, landed(context)[0].dueNs - context.host.nowNs()),
  },
}).createMachine({
  id: 'copier',
  description: "A DMA engine, and its driver. It copies the migrator's pages on several channels, in place of a core.",
  context: ({ input }) => ({
    ...input,
    jobs: [],
    freeNs: Array(input.config.shape.channels).fill(0),
    health: new Health(),
  }),
  type: 'parallel',
  states: {
    driver: {
      description: 'Takes the requests in turn.',
      on: {
        readPages: { actions: 'queueRequest' },
        writePages: { actions: 'queueRequest' },
        copierFault: { actions: 'noteFault' },
      },
      initial: 'idle',
      states: {
        idle: { description: 'No request waits.', always: { guard: 'hasRequest', target: 'submitting' } },
        submitting: {
          description: 'Writes a descriptor for each page, huge or not.',
          after: {
            submitTime: [
              { guard: 'engineIsFaulty', target: 'failing' },
              { target: 'idle', actions: 'startChannels' },
            ],
          },
        },
        failing: {
          description: 'The first descriptor ends in an error, and nothing is copied. A core does the whole request.',
          after: { errorTime: { target: 'idle', actions: 'copyByCpu' } },
        },
      },
    },
    completions: {
      description: 'A request is done when both its channels and the memories are. A later one may be done sooner.',
      on: {
        pagesRead: { target: '.waiting', actions: 'noteTransfer' },
        pagesWritten: { target: '.waiting', actions: 'noteTransfer' },
        pagesFailed: { target: '.waiting', actions: 'noteTransfer' },
      },
      initial: 'waiting',
      states: {
        waiting: { description: 'For the memories.', always: { guard: 'linesAreAcross', target: 'finishing' } },
        finishing: {
          description: 'For the slowest channel of a request.',
          after: { channelTime: { target: 'waiting', actions: 'answerMigrator' } },
        },
      },
    },
  },
});

export const copier = component(ports, machine, {
  startChannels: ['readPages', 'writePages'],
  copyByCpu: ['readPages', 'writePages'],
  answerMigrator: ['pagesRead', 'pagesWritten', 'pagesFailed'],
});
