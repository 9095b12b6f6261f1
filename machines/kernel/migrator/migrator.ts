import { setup } from 'xstate';
import { type ChartTypes, component, messageOf } from '../../component.js';
import type { KernelParameters } from '../parameters.js';
import { Call } from './call.js';
import { migratorPorts as ports } from './ports.js';

/** The first call is the one being served. */
type MigratorTypes = ChartTypes<{ readonly kernel: KernelParameters }, typeof ports, { readonly calls: Call[] }>;

const machine = setup({
  types: {} as MigratorTypes,
  actions: {
    queueCall: ({ context: { calls, config, ports }, event }) => {
      const request = messageOf(event, 'migrate');
      if (request.frames.length > config.kernel.batchPages) {
        throw new Error(`a call takes at most ${config.kernel.batchPages} frames, not ${request.frames.length}`);
      }
      calls.push(new Call(request, ports.caller.sender));
    },
    isolateChunk: ({ context: { calls, config, ports } }) =>
      ports.allocator.send(calls[0].nextChunk(config.kernel.chunkPages)),
    keepIsolated: ({ context, event }) => context.calls[0].keepWaiting(messageOf(event, 'isolated').frames),
    askForTargets: ({ context: { calls, ports } }) => {
      const [call] = calls;
      call.pass++;
      ports.allocator.send({
        type: 'allocate',
        count: call.waiting.length,
        direction: call.request.direction,
        tier: call.request.tier,
      });
    },
    pairTargets: ({ context, event }) => context.calls[0].pairWith(messageOf(event, 'allocated').frames),
    unmapSources: ({ context: { calls, ports } }) => ports.allocator.send({ type: 'unmap', ...calls[0].copying }),
    setBusyAside: ({ context: { calls }, event }) => {
      const { sources, targets, busy } = messageOf(event, 'unmapped');
      calls[0].copying = { sources, targets };
      calls[0].keepWaiting(busy);
    },
    readSources: ({ context: { calls, ports } }) =>
      ports.cci.send({ type: 'readPages', frames: calls[0].copying.sources }),
    writeTargets: ({ context: { calls, ports }, event }) =>
      ports.cci.send({
        type: 'writePages',
        frames: calls[0].copying.targets,
        tags: messageOf(event, 'pagesRead').tags,
      }),
    remapToTargets: ({ context: { calls, ports } }) =>
      ports.allocator.send({ type: 'remap', claimant: calls[0].request.claim?.space, ...calls[0].copying }),
    countMoved: ({ context: { calls }, event }) => {
      const { moved, busy } = messageOf(event, 'remapped');
      for (const frame of moved) calls[0].moved.push(frame);
      calls[0].keepWaiting(busy);
    },
    restoreSources: ({ context: { calls, ports }, event }) => {
      const [call] = calls;
      call.error = 'lenderLost';
      call.keepWaiting(call.copying.sources);
      ports.allocator.send({ type: 'restore', lostLender: messageOf(event, 'pagesFailed').lender, ...call.copying });
    },
    putBackTheRest: ({ context: { calls, ports } }) => {
      ports.allocator.send({ type: 'putBack', frames: calls[0].waiting });
      calls[0].waiting = [];
    },
    answerCaller: ({ context: { calls } }) => {
      const [{ caller, request, moved, error }] = calls.splice(0, 1);
      caller.send({ type: 'migrated', id: request.id, moved, error });
    },
  },
  guards: {
    hasCall: ({ context }) => context.calls.length > 0,
    gotFrames: ({ event }) => 'frames' in event && event.frames.length > 0,
    hasPagesToCopy: ({ event }) => messageOf(event, 'unmapped').sources.length > 0,
    mayRetry: ({ context: { calls, config } }) =>
      calls[0].waiting.length > 0 && calls[0].error === undefined && calls[0].pass < config.kernel.passes,
    hasPagesLeft: ({ context }) => context.calls[0].waiting.length > 0,
    hasMoreChunks: ({ context }) => context.calls[0].hasMoreChunks,
  },
  delays: { retryPause: ({ context }) => context.config.kernel.retryNs },
}).createMachine({
  id: 'migrator',
  description: 'The kernel driver that moves pages between zones. An owner may fault or die between any two states.',
  context: ({ input }) => ({ ...input, calls: [] }),
  on: { migrate: { actions: 'queueCall' } },
  initial: 'idle',
  states: {
    idle: { description: 'No page is isolated.', tags: 'resting', always: { guard: 'hasCall', target: 'isolating' } },
    isolating: {
      description: "Takes the next chunk's pages off the LRU lists, each with a reference.",
      entry: 'isolateChunk',
      on: { isolated: [{ guard: 'gotFrames', target: 'allocating', actions: 'keepIsolated' }, { target: 'passDone' }] },
    },
    allocating: {
      description: 'Asks the other zone for a frame for each page.',
      entry: 'askForTargets',
      on: {
        allocated: [
          { guard: 'gotFrames', target: 'unmapping', actions: 'pairTargets' },
          { target: 'puttingBack', actions: 'pairTargets' },
        ],
      },
    },
    unmapping: {
      description: 'Installs migration entries. From here on, a thread that touches a page waits.',
      entry: 'unmapSources',
      on: {
        unmapped: [
          { guard: 'hasPagesToCopy', target: 'copying', actions: 'setBusyAside' },
          { target: 'passDone', actions: 'setBusyAside' },
        ],
      },
    },
    copying: {
      description: 'The data crosses the CCI, and the network if either end is remote.',
      initial: 'reading',
      states: {
        reading: { description: 'Reads the old frames.', entry: 'readSources', on: { pagesRead: 'writing' } },
        writing: {
          description: 'Writes the new frames.',
          entry: 'writeTargets',
          on: { pagesWritten: '#migrator.remapping' },
        },
      },
      on: { pagesFailed: 'restoring' },
    },
    remapping: {
      description: 'Points the entries at the new frames, and frees the old ones.',
      entry: 'remapToTargets',
      on: { remapped: { target: 'passDone', actions: 'countMoved' } },
    },
    restoring: {
      description: 'The lender is gone: points the entries back at the old frames.',
      entry: 'restoreSources',
      on: { restored: 'puttingBack' },
    },
    passDone: {
      description: 'Retries busy pages, takes the next chunk, or answers.',
      always: [
        { guard: 'mayRetry', target: 'backingOff' },
        { guard: 'hasPagesLeft', target: 'puttingBack' },
        { guard: 'hasMoreChunks', target: 'isolating' },
        { target: 'idle', actions: 'answerCaller' },
      ],
    },
    backingOff: { description: 'Some pages were busy.', after: { retryPause: 'allocating' } },
    puttingBack: {
      description: 'Returns the pages that did not move to the LRU lists.',
      entry: 'putBackTheRest',
      on: { released: 'passDone' },
    },
  },
});

export const migrator = component(ports, machine, {
  isolateChunk: ['isolate'],
  askForTargets: ['allocate'],
  unmapSources: ['unmap'],
  readSources: ['readPages'],
  writeTargets: ['writePages'],
  remapToTargets: ['remap'],
  restoreSources: ['restore'],
  putBackTheRest: ['putBack'],
  answerCaller: ['migrated'],
});
