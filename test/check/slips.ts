import { components } from 'farpage';

const standard = (kind, name) => components[kind].machine.implementations.actions[name];
const changed = (kind, parts) => ({ [kind]: components[kind].provide(parts) });
export const dropped = (kind, name) => changed(kind, { actions: { [name]: () => {} } });
const forced = (kind, name, value) => changed(kind, { guards: { [name]: () => value } });
/** The standard action, and then something more. */
export const followed = (kind, name, more) =>
  changed(kind, {
    actions: {
      [name]: (args) => {
        standard(kind, name)(args);
        more(args.context, args.event);
      },
    },
  });

const forgetfulLibrary = changed('process', {
  actions: {
    offerAgain: ({ context: { life } }) => {
      for (const [id, offer] of life.library.offers) life.library.offers.set(id, { ...offer, hold: 'none' });
      life.library.registerAgain();
    },
  },
});

const pinsAreForgotten = changed('allocator', {
  actions: {
    pinPages: ({ context }) => context.ports.process.sender.send({ type: 'returned' }),
  },
});

const youngestDies = changed('allocator', {
  actions: {
    killLargest: ({ context }) => {
      const victim = context.tasks.live.at(-1);
      context.victim = victim.space;
      victim.link.send({ type: 'signal', death: 'oom' });
    },
  },
});

/** Bugs that no seeded defect is like: what each is, the invariant that must notice, and what it must say. */
export const SLIPS = [
  [
    'the split scan takes no page',
    'no-leak',
    followed('allocator', 'takeDeferred', ({ memory }) => memory.huge.scanned.clear()),
    /still strands memory after 3 scans/,
  ],
  [
    'a busy page stays locked',
    'locks-exclude',
    changed('allocator', {
      actions: {
        unmapPages: (args) => {
          const { locks } = args.context.memory;
          locks.unlock = () => {};
          standard('allocator', 'unmapPages')(args);
          delete locks.unlock;
        },
      },
    }),
    /has dropped out of a step, but the migrator still holds its lock/,
  ],
  [
    'a store copies a page that is no longer shared',
    'consent',
    changed('allocator', {
      actions: {
        mapPages: (args) => {
          const { frames, map } = args.context.memory;
          const mapped = [...Array(map.frames).keys()].filter((frame) => frames.at(frame).mapCount > 0);
          for (const frame of mapped) frames.edit(frame, 1, (fields) => fields.mapCount++);
          standard('allocator', 'mapPages')(args);
          for (const frame of mapped) frames.edit(frame, 1, (fields) => fields.mapCount--);
        },
      },
    }),
    /which nobody shares/,
  ],
  [
    'a dead process is never torn down',
    'answered',
    dropped('allocator', 'tearDown'),
    /waits for node\d\.allocator.*"exit"/,
  ],
  ['no process starts', 'answered', dropped('allocator', 'spawn'), /to answer "spawn"/],
  ['no thread resumes', 'answered', dropped('process', 'resumeThread'), /node\d\.cpu waits for node\d\/p.*"pageFault"/],
  ['nobody wakes after a copy', 'answered', dropped('allocator', 'wakeParked'), /left in a page fault/],
  ['a sleep is too long', 'calls-take-effect', changed('process', { delays: { sleepTime: 1e9 } }), /woke late/],
  ['the youngest is killed, not the largest', 'just-death', youngestDies, /is larger/],
  [
    'the killer does not wait for the monitor',
    'just-death',
    forced('allocator', 'monitorMayFreeOne', false),
    /could have gone out/,
  ],
  ['a repeated write gets no answer', 'just-death', dropped('pl', 'acknowledgeAgain'), /has given up/],
  [
    'the reverse map keeps the dead',
    'as-at-boot',
    followed('allocator', 'tearDown', ({ memory }) => memory.sharers.set(-1, [])),
    /every process is gone, but the reverse map/,
  ],
  [
    'a buffer gets no huge page',
    'huge-pages-kept',
    followed('allocator', 'addMapping', ({ memory }) => {
      for (const { mappings } of memory.spaces.values()) for (const mapping of mappings) mapping.isHuge = false;
    }),
    /is in no huge page/,
  ],
  [
    'the weights are forgotten',
    'interleaved',
    followed('allocator', 'addMapping', ({ memory }) => {
      for (const space of memory.spaces.values()) space.interleave = undefined;
    }),
    /was due in tier/,
  ],
  ['a pin is forgotten', 'pin-respected', pinsAreForgotten, /which is pinned|to which a device may write/],
  ['a restart loses a lock', 'lock-respected', forgetfulLibrary, /though it is locked/],
  ['nothing is placed', 'placement', dropped('process', 'planPlacement'), /there was room, but it is local/],
  ['nothing comes home', 'thresholds', forced('monitor', 'memoryIsPlentiful', false), /could come home/],
  ['nothing is promoted', 'policy-obeyed', forced('monitor', 'sampleShowsUse', false), /stays remote/],
  ['a lender never recalls', 'loans-honoured', dropped('lender', 'recallLoans'), /wants its memory back/],
  ['the refused are never told', 'loans-honoured', dropped('lender', 'tellTheRefused'), /gets none of the spare/],
  ['a mailbox delivers nothing', 'acts-once', dropped('mailbox', 'deliver'), /never reaches/],
  ['a write is applied twice', 'acts-once', forced('pl', 'isRepeatedWrite', false), /second time/],
  ['a full zone still gives', 'faults-take-effect', dropped('allocator', 'setZoneFull'), /is full, but gives/],
  ['no accessed bit is cleared', 'policy-obeyed', dropped('allocator', 'observePages'), /it is still set/],
  ['a restart keeps the table', 'faults-take-effect', dropped('monitor', 'loseTable'), /old table/],
  [
    'pages out are counted too often',
    'true-counters',
    followed('allocator', 'remapPages', ({ memory }) => memory.pagesOut++),
    /pages out, but there were/,
  ],
];
