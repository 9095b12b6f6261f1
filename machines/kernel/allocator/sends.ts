import type { Sent } from '../../sends.js';

/** What each action of the allocator can send. */
export const allocatorSends = {
  spawn: ['started', 'signal'],
  addMapping: ['mapped'],
  mapPages: ['resolved', 'signal'],
  removeMapping: ['returned'],
  discardPages: ['returned'],
  pinPages: ['returned'],
  finishPins: ['returned'],
  letDeviceWrite: ['returned'],
  unpinPages: ['returned'],
  shareWithChild: ['returned', 'started'],
  cloneThread: ['returned', 'started'],
  joinThread: ['returned'],
  tearDown: ['reaped', 'signal', 'returned'],
  wakeParked: ['resolved'],
  wakeStalled: ['resolved'],
  raiseBusError: ['signal', 'resolved'],
  killLargest: ['signal'],

  isolatePages: ['isolated'],
  lockPages: { lockPages: ['locked'], split: ['wereSplit'] },
  grantLocks: ['locked', 'wereSplit', 'nextLocked'],
  dropShadows: ['shadowsDropped'],
  reserveTargets: ['reserved', 'resolved'],
  allocateTargets: ['allocated'],
  unmapPages: ['unmapped', 'shootdown', 'resolved'],
  protectPages: ['protected', 'resolved'],
  cleanPages: ['cleaned', 'resolved'],
  testDirtyBits: ['tested'],
  flushTlbs: ['flushed', 'shootdown'],
  remapPages: { commit: ['committed', 'shootdown'], remap: ['remapped', 'shootdown'] },
  restorePages: { abort: ['aborted'], restore: ['restored'] },
  putBackPages: ['released'],
  answerFlushedStep: ['unmapped', 'flushed', 'committed', 'remapped', 'frozen'],
  heedMachineChecks: ['resolved'],
  freezePairs: ['frozen', 'shootdown'],
  swapPairs: ['swapped'],
  thawPairs: ['thawed'],

  wakeWatchers: ['memoryChanged'],
  observePages: ['shootdown'],
  plugSection: ['hotPlugged'],
  closeSections: ['hotPlugged'],
  revokeSections: ['hotPlugged', 'resolved'],
  callOffliner: ['frameFailing'],
  removeSections: ['hotPlugged'],
  wakeSplitter: ['pagesDeferred'],
  takeDeferred: ['deferredTaken'],
  splitDeferred: ['deferredSplit'],
  lockForWriteback: ['nextLocked'],
  endWriteback: ['allUnlocked'],
} as const;

/** For actions that take the place of the allocator's own, and send what those do. */
export const sendsAsBefore = (actions: object): Record<string, Sent> =>
  Object.fromEntries(Object.entries(allocatorSends).filter(([name]) => Object.hasOwn(actions, name)));
