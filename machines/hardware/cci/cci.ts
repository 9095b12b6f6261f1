import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, optionalPort, port } from '../../component.js';
import { type Burst, lineTimeNs, type Outcome, type Served } from '../bursts.js';
import { FairQueue } from '../fair-queue.js';
import type { PageReply, PageTransfer } from '../messages.js';
import type { AddressMap } from '../physical-memory.js';
import type { Platform } from '../platform.js';
import type { Pmu } from '../pmu.js';
import { takeAnswerable } from './answer-order.js';
import { type CopyWindows, PageCopy } from './page-copy.js';

export interface CciConfig {
  readonly map: AddressMap;
  readonly timing: Platform['cci'];
  readonly pageMoves?: Platform['pageMoves'];
  readonly pmu?: Pmu;
  readonly copyWindows?: CopyWindows;
}

const ports = {
  cpu: port<Burst, Outcome>(),
  pages: optionalPort<PageTransfer, PageReply>(),
  exchanger: optionalPort<PageTransfer, PageReply>(),
  ddr: port<Served, Burst>(),
  pl: port<Outcome, Burst>(),
};

export interface State {
  routed: Map<number, { readonly lines: number; readonly atNs: number }>;
  /** Bursts that their memory has served, but whose lines have not all had their turn on the bus. */
  bus: FairQueue<Served>;
  /** Oldest first. */
  copies: PageCopy[];
  /** When the kernel's one copying thread has done all that it has been given. */
  threadFreeNs: number;
}

type Types = ChartTypes<CciConfig, typeof ports, State>;
type Context = Types['context'];

function route({ config, host, ports, routed }: Context, burst: Burst): void {
  routed.set(burst.id, { lines: burst.lines, atNs: host.nowNs() });
  (config.map.isRemote(burst.frame) ? ports.pl : ports.ddr).send(burst, config.timing.latencyNs);
}

/** How much longer the copying thread needs for it. Reading is one half of its work, and writing the other. */
function threadTimeLeftNs(context: Context, { request, lines, startNs }: PageCopy): number {
  const { pageMoves, pmu } = context.config;
  if (!pageMoves || request.engine !== undefined) return 0;
  const threadNs = (lines * lineTimeNs(pageMoves.bandwidth)) / 2;
  if (pmu !== undefined) pmu.kernelWorkNs += threadNs;
  context.threadFreeNs = Math.max(context.threadFreeNs, startNs) + threadNs;
  return Math.max(0, context.threadFreeNs - context.host.nowNs());
}

function answerCompleteCopies(context: Context): void {
  for (const copy of takeAnswerable(context.copies))
    context.ports[copy.request.isExchange ? 'exchanger' : 'pages'].send(copy.reply, threadTimeLeftNs(context, copy));
}

function answer(context: Context, outcome: Outcome): void {
  context.routed.delete(outcome.id);
  if (PageCopy.owns(outcome.id)) {
    context.copies.find((copy) => copy.has(outcome.id))?.collect(outcome);
    answerCompleteCopies(context);
  } else context.ports.cpu.send(outcome);
}

function crossing({ config, routed }: Context, served: Served): { served: Served; workNs: number; sinceNs: number } {
  const burst = routed.get(served.id);
  if (burst === undefined) throw new Error(`burst ${served.id} was answered, but never sent`);
  const lineNs = lineTimeNs(config.timing.bandwidth);
  return {
    served: { ...served, latencyNs: served.latencyNs + config.timing.latencyNs, gapNs: Math.max(served.gapNs, lineNs) },
    workNs: burst.lines * lineNs,
    sinceNs: burst.atNs,
  };
}

const machine = setup({
  types: {} as Types,
  actions: {
    routeByAddress: ({ context, event }) => route(context, messageOf(event, 'burst')),
    splitByAddress: ({ context, event }) => {
      const { copies, config, host } = context;
      const request = event.type === 'readPages' ? event : messageOf(event, 'writePages');
      const copy = new PageCopy(request, config.map, host.nowNs(), copies.at(-1)?.nextId ?? -1, config.copyWindows);
      copies.push(copy);
      for (const burst of copy.bursts) route(context, burst);
      answerCompleteCopies(context);
    },
    queueForBus: ({ context, event }) => {
      const { served, workNs, sinceNs } = crossing(context, messageOf(event, 'served'));
      context.bus.add(served, workNs, context.host.nowNs(), sinceNs);
    },
    answerMaster: ({ context }) => answer(context, context.bus.take(context.host.nowNs())),
    passRefusalOn: ({ context, event }) => answer(context, messageOf(event, 'refused')),
  },
  guards: {
    busKeptUp: ({ context, event }) => {
      const { workNs, sinceNs } = crossing(context, messageOf(event, 'served'));
      return context.bus.hadTimeFor(workNs, context.host.nowNs(), sinceNs);
    },
    hasBacklog: ({ context }) => context.bus.length > 1,
  },
  delays: { busTime: ({ context }) => context.bus.nextEndInNs(context.host.nowNs()) },
}).createMachine({
  id: 'cci',
  description: 'The interconnect: sends the lines of the cpu and of page copies to the DDR or the PL, by address.',
  context: ({ input }) => ({ ...input, routed: new Map(), bus: new FairQueue(), copies: [], threadFreeNs: 0 }),
  on: {
    burst: { actions: 'routeByAddress' },
    readPages: { actions: 'splitByAddress' },
    writePages: { actions: 'splitByAddress' },
    refused: { actions: 'passRefusalOn' },
  },
  initial: 'clear',
  states: {
    clear: {
      description: 'The bus carries lines as fast as the memories serve them.',
      on: {
        served: [
          { guard: 'busKeptUp', actions: ['queueForBus', 'answerMaster'] },
          { target: 'congested', actions: 'queueForBus' },
        ],
      },
    },
    congested: {
      description: 'Lines wait for the bus. Bursts take turns.',
      on: { served: { target: 'congested', reenter: true, actions: 'queueForBus' } },
      after: {
        busTime: [
          { guard: 'hasBacklog', target: 'congested', reenter: true, actions: 'answerMaster' },
          { target: 'clear', actions: 'answerMaster' },
        ],
      },
    },
  },
});

export const cci = component(ports, machine, {
  routeByAddress: ['burst'],
  splitByAddress: { readPages: ['burst', 'pagesRead'], writePages: ['burst', 'pagesWritten'] },
  answerMaster: ['served', 'pagesRead', 'pagesWritten', 'pagesFailed'],
  passRefusalOn: ['refused', 'pagesFailed', 'pagesRead', 'pagesWritten'],
});
