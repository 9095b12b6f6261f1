import { setup } from 'xstate';
import { type ChartTypes, component, messageOf, port } from '../component.js';
import { type Burst, flowOf, MOST_CORES, type Served } from '../hardware/bursts.js';
import type { Mail } from '../hardware/messages.js';
import type { Dram } from '../hardware/physical-memory.js';
import type { FrameRange } from '../kernel/memory/zone.js';
import { LINES_PER_PAGE } from '../units.js';
import type { FromWarden, ToWarden } from './messages.js';

/** A lease lapses once the pings at both its ends, and all between, have gone unanswered. */
const PINGS_A_LEASE = 4;
/** No letter has the number 0, so a mailbox takes it for a repeat, and only acknowledges it. */
const PING = { number: 0, letter: { type: 'ping' } };
/** A section is wiped in at most so many bursts, of at least so many frames. */
const SCRUB = { mostBursts: 64, leastFrames: 512 };

/** It sits between the lender's mailbox and its PL, and so hears every borrower that speaks. */
const ports = {
  lender: port<ToWarden, FromWarden>(),
  mailbox: port<Mail, Mail>(),
  pl: port<Mail, Mail>(),
  memory: port<Served, Burst>(),
};

export interface WardenConfig {
  readonly node: number;
  readonly dram: Pick<Dram, 'wipe'>;
  /** Without one, a loan never lapses. */
  readonly leaseNs: number | undefined;
}

export interface WardenState {
  /** For each holder of a lease, the pings since it was last heard. */
  pings: Map<number, number>;
  /** Soonest first. */
  readonly deadlines: { readonly number: number; readonly dueNs: number }[];
  /** The first is being scrubbed, and so many of its frames are done. */
  readonly dirty: FrameRange[];
  wipedFrames: number;
}

type Types = ChartTypes<WardenConfig, typeof ports, WardenState>;

function nextPiece({ dirty: [{ firstFrame, frames }], wipedFrames }: WardenState): FrameRange {
  const most = Math.max(SCRUB.leastFrames, Math.ceil(frames / SCRUB.mostBursts));
  return { firstFrame: firstFrame + wipedFrames, frames: Math.min(most, frames - wipedFrames) };
}

const machine = setup({
  types: {} as Types,
  actions: {
    passMailOut: ({ context, event }) => context.ports.pl.send(messageOf(event, 'mail')),
    passMailIn: ({ context, event }) => context.ports.mailbox.send(messageOf(event, 'mail')),
    renewLease: ({ context: { pings }, event }) => {
      const { from } = messageOf(event, 'mail');
      if (pings.has(from)) pings.set(from, 0);
    },
    noteHolders: ({ context, event }) => {
      const { borrowers } = messageOf(event, 'holders');
      context.pings = new Map(borrowers.map((borrower) => [borrower, context.pings.get(borrower) ?? 0]));
    },
    reportLapses: ({ context: { pings, ports } }) => {
      for (const [borrower, count] of pings) {
        if (count <= PINGS_A_LEASE) continue;
        pings.delete(borrower);
        ports.lender.send({ type: 'lapsed', borrower });
      }
    },
    pingHolders: ({ context: { pings, ports, config } }) => {
      for (const [to, count] of pings) {
        pings.set(to, count + 1);
        ports.pl.send({ type: 'mail', from: config.node, to, body: PING });
      }
    },
    noteDeadline: ({ context: { deadlines, host }, event }) => {
      const { number, afterNs } = messageOf(event, 'ultimatum');
      deadlines.push({ number, dueNs: host.nowNs() + afterNs });
      deadlines.sort((a, b) => a.dueNs - b.dueNs);
    },
    reportExpiry: ({ context: { deadlines, ports } }) =>
      ports.lender.send({ type: 'expired', number: deadlines.splice(0, 1)[0].number }),
    queueSection: ({ context, event }) => context.dirty.push(messageOf(event, 'scrub').section),
    writeZeros: ({ context }) => {
      const { firstFrame: frame, frames } = nextPiece(context);
      const flow = flowOf(context.config.node, MOST_CORES, true);
      const lines = frames * LINES_PER_PAGE;
      context.ports.memory.send({ type: 'burst', id: 0, flow, frame, writes: true, lines, spanNs: 0 });
    },
    wipePiece: ({ context }) => {
      const { firstFrame, frames } = nextPiece(context);
      context.config.dram.wipe(firstFrame, frames);
      context.wipedFrames += frames;
    },
    reportScrubbed: ({ context }) => {
      context.ports.lender.send({ type: 'scrubbed', section: context.dirty.splice(0, 1)[0] });
      context.wipedFrames = 0;
    },
  },
  guards: {
    isOutgoing: ({ context, event }) => messageOf(event, 'mail').from === context.config.node,
    answersPing: ({ event }) => {
      const { number, letter } = Object(messageOf(event, 'mail').body);
      return number === PING.number && letter === undefined;
    },
    hasLeases: ({ context }) => context.config.leaseNs !== undefined && context.pings.size > 0,
    hasDeadline: ({ context }) => context.deadlines.length > 0,
    hasDirtySection: ({ context }) => context.dirty.length > 0,
    isLastPiece: ({ context }) => context.wipedFrames + nextPiece(context).frames === context.dirty[0].frames,
  },
  delays: {
    pingPeriod: ({ context }) => (context.config.leaseNs ?? 0) / PINGS_A_LEASE,
    nextDeadline: ({ context }) => Math.max(0, context.deadlines[0].dueNs - context.host.nowNs()),
  },
}).createMachine({
  id: 'warden',
  description: "Tells a lender when a borrower's time is up, and wipes each section that has come back.",
  context: ({ input }) => ({ ...input, pings: new Map(), deadlines: [], dirty: [], wipedFrames: 0 }),
  type: 'parallel',
  states: {
    leases: {
      description: 'Any mail from a borrower renews its lease.',
      on: {
        holders: { actions: 'noteHolders' },
        mail: [
          { guard: 'isOutgoing', actions: 'passMailOut' },
          { guard: 'answersPing', actions: 'renewLease' },
          { actions: ['renewLease', 'passMailIn'] },
        ],
      },
      initial: 'none',
      states: {
        none: { description: 'Nobody has a loan that can lapse.', always: { guard: 'hasLeases', target: 'watching' } },
        watching: {
          description:
            'Pings each holder four times a lease. One that is silent for a whole lease loses all that it has.',
          after: { pingPeriod: { target: 'none', actions: ['reportLapses', 'pingHolders'] } },
        },
      },
    },
    deadlines: {
      description: 'Those of recalls under force.',
      on: { ultimatum: { target: '.none', actions: 'noteDeadline' } },
      initial: 'none',
      states: {
        none: {
          description: 'No recall has one.',
          tags: 'resting',
          always: { guard: 'hasDeadline', target: 'waiting' },
        },
        waiting: {
          description: 'The borrower may still give the memory back by itself.',
          after: { nextDeadline: { target: 'none', actions: 'reportExpiry' } },
        },
      },
    },
    scrubber: {
      description: 'Its writes share the memory with the borrowers.',
      on: { scrub: { actions: 'queueSection' } },
      initial: 'idle',
      states: {
        idle: { description: 'No section waits.', always: { guard: 'hasDirtySection', target: 'scrubbing' } },
        scrubbing: {
          description: 'Writes zeros over a piece of a section.',
          entry: 'writeZeros',
          on: {
            served: [
              { guard: 'isLastPiece', target: 'idle', actions: ['wipePiece', 'reportScrubbed'] },
              { target: 'idle', actions: 'wipePiece' },
            ],
          },
        },
      },
    },
  },
});

export const warden = component(ports, machine, {
  passMailOut: ['mail'],
  passMailIn: ['mail'],
  pingHolders: ['mail'],
  reportLapses: ['lapsed'],
  reportExpiry: ['expired'],
  writeZeros: ['burst'],
  reportScrubbed: ['scrubbed'],
});
