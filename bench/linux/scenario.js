// promote.c and crowded.c as scenarios. The loop over the hot pages sleeps between its rounds, to be quick to simulate.
const [PAGE, PAGES, HOT_EVERY] = [4096, 65_536, 8];
/** The guest's local zone, and its high watermark. */
const [LOCAL_PAGES, HIGH_PAGES] = [179_845, 12_049];
/** What crowded.c found free above that watermark, once it had filled local memory. */
const LEFT_PAGES = 3042;

function* program(host, coldPages, { seconds, roundNs }) {
  yield { op: 'alloc', buffer: 'table', sizeBytes: PAGES * PAGE };
  yield { op: 'send', buffer: 'table' };
  // Ballast pushes all of the table out, as move_pages does.
  yield { op: 'alloc', buffer: 'ballast', sizeBytes: (LOCAL_PAGES - HIGH_PAGES + 1) * PAGE };
  yield { op: 'sleep', forNs: 500e6 };
  yield { op: 'free', buffer: 'ballast' };
  if (coldPages > 0) {
    yield { op: 'alloc', buffer: 'cold', sizeBytes: coldPages * PAGE };
    yield { op: 'send', buffer: 'cold' };
  }
  const lanes = [{ address: host.addressOf('table'), strideBytes: HOT_EVERY * PAGE, sizeBytes: 1, writes: true }];
  for (const startNs = host.nowNs(); host.nowNs() < startNs + seconds * 1e9; ) {
    yield {
      op: 'run',
      threads: [[{ kind: 'sweep', iterations: PAGES / HOT_EVERY, instructions: 4, lanes }]],
      timed: true,
    };
    yield { op: 'sleep', forNs: roundNs };
  }
}

export function experiment(name, pace = { seconds: 24, roundNs: 100e6 }) {
  const coldPages = name === 'crowded' ? LOCAL_PAGES - HIGH_PAGES - LEFT_PAGES : 0;
  const moves = [];
  const witness = {
    name: 'moves',
    description: 'Notes where the pages go.',
    watch: (node) => ({ pageMoved: (move) => moves.push({ ...move, atNs: node.nowNs() }) }),
  };
  const percent = (pages) => `${(100 * pages) / LOCAL_PAGES}%`;
  return {
    scenario: {
      platform: 'sapphire-rapids',
      topology: { memory: (LOCAL_PAGES + 3 * PAGES) * PAGE, lends: 3 * PAGES * PAGE },
      kernel: { migration: 'batched' },
      monitor: { pages: 'numa-balancing', migrateBelow: percent(HIGH_PAGES), returnAbove: percent(HIGH_PAGES + 2008) },
      processes: [
        {
          name: 'p',
          workload: {
            buffers: ['table', 'ballast', 'cold'],
            scripted: true,
            program: (host) => program(host, coldPages, pace),
          },
        },
      ],
      invariants: [witness],
    },
    /** The table's pages that have come home by then, and the cold data that has gone out for them. */
    homeAt(seconds) {
      const made = moves.filter(({ atNs }) => atNs <= seconds * 1e9);
      const home = made.filter(({ buffer, to }) => buffer === 'table' && to === 'local');
      const hot = home.filter(({ page }) => page % HOT_EVERY === 0).length;
      return { hot, cold: home.length - hot, demoted: made.filter(({ buffer }) => buffer === 'cold').length };
    },
  };
}
