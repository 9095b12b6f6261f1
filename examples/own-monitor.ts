// A monitor written from nothing: farpage check examples/own-monitor.ts
// It keeps no table of pages, but reads /proc in each round, and takes pages in order of address.
import { component, components, type MonitorChart, messageOf, type StrictScenario } from 'farpage';
import { setup } from 'xstate';

type Offer = Extract<Types['events'], { type: 'send' }>;
type Direction = 'out' | 'home';

interface Page {
  readonly space: number;
  readonly page: number;
  readonly mapping: number;
  readonly frame: number;
}

interface State {
  /** The latest `send` of each buffer. */
  offers: Offer[];
  /** Programs that wait to hear how much of a buffer has been placed. */
  placements: { readonly offer: Offer; readonly caller: Context['ports']['fifo']['sender'] }[];
  batch: { readonly direction: Direction; readonly pages: Page[] };
  /** Frames that would not move, as of that revision of /proc. */
  refused: Set<number>;
  revision: number;
  lendersRefused: boolean;
  /** Processes that have yet to answer `registerAgain`. */
  unanswered: number;
  sleep: { isOver: boolean };
}

type Types = MonitorChart<State>;
type Context = Types['context'];

const lowFrames = ({ config }: Context) => Math.ceil(config.migrateBelow * config.proc.localFrames);
const highFrames = ({ config }: Context) => Math.floor(config.returnAbove * config.proc.localFrames);

/** Every page that has a frame, with the offer that covers it, if any. */
function* pagesIn({ config, offers }: Context): Generator<Page & { offer?: Offer }> {
  for (const process of config.proc.processes()) {
    for (const { id: mapping, firstPage, pages } of process.mappings) {
      const offer = offers.find((each) => each.space === process.id && each.mapping === mapping);
      for (let page = firstPage; page < firstPage + pages; page++) {
        const frame = process.frameAt(page);
        const isOffered = offer !== undefined && page < firstPage + offer.pages;
        if (frame !== undefined) yield { space: process.id, page, mapping, frame, ...(isOffered && { offer }) };
      }
    }
  }
}

/** Up to `most` pages of one process, which can go that way and whose offer passes. */
function batchOf(context: Context, direction: Direction, most: number, passes: (offer?: Offer) => boolean) {
  const { proc, kernel } = context.config;
  const pages: Page[] = [];
  for (const page of most > 0 ? pagesIn(context) : []) {
    const { frame, space } = page;
    if (pages.length >= Math.min(most, kernel.batchPages) || space !== (pages[0] ?? page).space) break;
    const canGo =
      direction === 'out'
        ? !proc.isRemote(frame) && proc.mapCount(frame) === 1
        : proc.isRemote(frame) && !proc.isLost(frame);
    if (canGo && !context.refused.has(frame) && passes(page.offer)) pages.push(page);
  }
  return { direction, pages };
}

/** With a full zone, one page tells whether it is worth borrowing more. */
const room = ({ config, ports, lendersRefused }: Context) =>
  config.proc.freeRemoteFrames || Number(ports.borrower.connected && !lendersRefused);

/** The first duty that has work: locks, placements, pressure, and then return. */
function nextBatch(context: Context): State['batch'] {
  const { proc, transparent } = context.config;
  const free = proc.freeFrames;
  const relief = free < lowFrames(context) ? Math.min(room(context), Math.max(1, highFrames(context) - free)) : 0;
  const spare = free > highFrames(context) ? free - lowFrames(context) : 0;
  const batches = [
    batchOf(context, 'home', free, (offer) => offer?.hold === 'local'),
    batchOf(context, 'out', room(context), (offer) => context.placements.some((each) => each.offer === offer)),
    batchOf(context, 'out', relief, (offer) => (offer === undefined ? transparent : offer.hold !== 'local')),
    batchOf(context, 'home', spare, (offer) => offer?.hold !== 'remote'),
  ];
  return batches.find(({ pages }) => pages.length > 0) ?? batches[0];
}

const machine = setup({
  types: {} as Types,
  guards: {
    hasBatch: ({ context }) => context.batch.pages.length > 0,
    needsRoom: ({ context: { batch, config } }) =>
      batch.pages.length > 0 && batch.direction === 'out' && config.proc.freeRemoteFrames === 0,
    hasNews: ({ context }) => context.sleep.isOver,
    allHaveAnswered: ({ context }) => context.unanswered === 0,
  },
  delays: {
    wakeTime: ({ context }) => context.config.kernel.wakeNs,
    restartTime: ({ context }) => context.config.kernel.restartNs,
  },
  actions: {
    stir: ({ context }) => {
      context.sleep.isOver = true;
    },
    addOffer: ({ context, event }) => {
      const offer = messageOf(event, 'send');
      const others = context.offers.filter(({ space, mapping }) => space !== offer.space || mapping !== offer.mapping);
      context.offers = [offer, ...others];
      if (offer.hold === 'remote') context.placements.push({ offer, caller: context.ports.fifo.sender });
    },
    lockOffer: ({ context, event }) => {
      const { space, firstPage } = messageOf(event, 'lock');
      context.offers = context.offers.map((offer) =>
        offer.space === space && offer.firstPage === firstPage ? { ...offer, hold: 'local' } : offer,
      );
    },
    dropOffer: ({ context, event }) => {
      const { space, firstPage } = messageOf(event, 'release');
      context.offers = context.offers.filter((offer) => offer.space !== space || offer.firstPage !== firstPage);
    },
    dropProcess: ({ context, event }) => {
      context.offers = context.offers.filter(({ space }) => space !== messageOf(event, 'cleanup').space);
    },
    chooseBatch: ({ context }) => {
      const { proc } = context.config;
      if (context.revision !== proc.revision) context.refused.clear();
      context.revision = proc.revision;
      context.offers = context.offers.filter(({ pid, space }) => proc.process(pid)?.id === space);
      context.batch = nextBatch(context);
    },
    callMigrator: ({ context: { batch, ports, host, config } }) => {
      const { direction, pages } = batch;
      const claim = {
        space: pages[0].space,
        pages: pages.map(({ page }) => page),
        mappings: pages.map(({ mapping }) => mapping),
      };
      const frames = pages.map(({ frame }) => frame);
      ports.migrator.send({ type: 'migrate', id: host.newId(), direction, frames, claim }, config.kernel.callNs);
    },
    setAsideUnmoved: ({ context, event }) => {
      const { moved, error } = messageOf(event, 'migrated');
      if (error !== undefined) return;
      for (const { frame } of context.batch.pages) context.refused.add(frame);
      for (const frame of moved) context.refused.delete(frame);
    },
    answerPlacements: ({ context }) => {
      for (const { offer, caller } of context.placements.splice(0)) {
        const placed = [...pagesIn(context)].filter(
          (page) => page.offer === offer && context.config.proc.isRemote(page.frame),
        );
        caller.send({ type: 'placed', mapping: offer.mapping, askedPages: offer.pages, pages: placed.length });
      }
    },
    askForRoom: ({ context }) => context.ports.borrower.send({ type: 'wantRoom' }),
    noteAnswer: ({ context, event }) => {
      context.lendersRefused = event.type === 'roomAnswer' && !event.granted;
    },
    giveSectionsBack: ({ context }) => {
      const { proc } = context.config;
      const hasEmpty = proc.remoteSections.some(
        ({ status, usedFrames }) => (status === 'online' || status === 'lost') && usedFrames === 0,
      );
      if (!context.ports.borrower.connected || proc.freeFrames <= highFrames(context) || !hasEmpty) return;
      context.lendersRefused = false;
      context.ports.borrower.send({ type: 'spareRoom' });
    },
    armWatch: ({ context }) => {
      const { changes, freeFrames } = context.config.proc;
      const belowFrames = Math.min(lowFrames(context), freeFrames);
      context.sleep = { isOver: false };
      context.ports.allocator.send({ type: 'watch', changes, belowFrames, relieves: true, sleep: context.sleep });
    },
    forgetAndAskAgain: ({ context }) => {
      Object.assign(context, { offers: [], placements: [], refused: new Set(), lendersRefused: false });
      for (const link of context.ports.fifo.links) link.send({ type: 'registerAgain' });
      context.unanswered += context.ports.fifo.links.length;
    },
    countAnswer: ({ context }) => {
      context.unanswered--;
    },
  },
}).createMachine({
  id: 'monitor',
  description: 'Moves one batch at a time, chosen from /proc and what the programs have offered.',
  context: ({ input }) => ({
    ...input,
    offers: [],
    placements: [],
    batch: { direction: 'out', pages: [] },
    refused: new Set(),
    revision: 0,
    lendersRefused: false,
    unanswered: 0,
    sleep: { isOver: false },
  }),
  on: {
    init: {},
    send: { actions: ['addOffer', 'stir'] },
    lock: { actions: ['lockOffer', 'stir'] },
    release: { actions: ['dropOffer', 'stir'] },
    cleanup: { actions: ['dropProcess', 'stir'] },
    registered: { actions: 'countAnswer' },
    memoryChanged: { actions: 'stir' },
    vacancy: { actions: ['noteAnswer', 'stir'] },
    roomAnswer: {},
    restart: { target: '.down', actions: 'stir' },
  },
  initial: 'asleep',
  states: {
    asleep: { tags: 'resting', entry: 'armWatch', always: { guard: 'hasNews', target: 'waking' } },
    waking: { after: { wakeTime: 'deciding' } },
    deciding: {
      entry: 'chooseBatch',
      always: [
        { guard: 'needsRoom', target: 'borrowing' },
        { guard: 'hasBatch', target: 'migrating' },
        { target: 'asleep', actions: ['answerPlacements', 'giveSectionsBack'] },
      ],
    },
    borrowing: { entry: 'askForRoom', on: { roomAnswer: { target: 'deciding', actions: 'noteAnswer' } } },
    migrating: {
      entry: 'callMigrator',
      on: { migrated: { target: 'deciding', actions: 'setAsideUnmoved' }, restart: 'dying' },
    },
    dying: { description: 'The migrator still answers.', on: { migrated: 'down', restart: {} } },
    down: { after: { restartTime: 'recovering' } },
    recovering: { entry: 'forgetAndAskAgain', always: { guard: 'allHaveAnswered', target: 'deciding' } },
  },
});

export const plainMonitor = component(components.monitor.ports, machine);

// `check` would also try page policies that promote, and hold the monitor to them.
export default { components: { monitor: plainMonitor }, monitor: { pages: 'scan' } } satisfies StrictScenario;
