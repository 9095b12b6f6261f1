// What the tiering policies gain and cost, in three experiments. Times are simulated. Name some to run only those.
import { policies, run } from '../dist/index.js';

const MiB = 2 ** 20;
const nodes = (localMiB) => [
  { name: 'host', memory: `${localMiB}MiB` },
  { name: 'far', memory: '128MiB', lends: '128MiB' },
];

/** Sizes are a thousandth of the real ones, and so are the caches and the policies' period. */
async function simulate({ platform, localMiB, pages, period = '20ms', processes }) {
  const caches = { l2: { size: '64KiB', ways: 16 }, l3: { size: '256KiB', ways: 16 } };
  const result = await run({
    platform: { ...caches, ...platform },
    topology: { nodes: nodes(localMiB), links: [['host', 'far']] },
    kernel: { migration: 'batched', samplePeriod: period },
    monitor: { pages, idleAfter: period, migrateBelow: '2%', returnAbove: '4%' },
    processes,
  });
  if (result.violations.length > 0) throw new Error(result.violations[0].message);
  return result;
}

/** Random updates of a table, of which 90% go to `hotMiB` in its middle. Only the last third of the time is scored. */
function updates({ sizeMiB, hotMiB, threads, forNs }) {
  const length = 256;
  function* thread(host, done) {
    const [base, startNs] = [host.addressOf('table'), host.nowNs()];
    const list = { kind: 'list', length, addresses: new Float64Array(length), instructions: 100 * length };
    Object.assign(list, { flags: new Uint8Array(length).fill(3), sizes: new Uint16Array(length).fill(8) });
    while (host.nowNs() < startNs + forNs) {
      for (let i = 0; i < length; i++) {
        const spanMiB = host.random() < 0.9 ? hotMiB : sizeMiB;
        list.addresses[i] = base + 64 * Math.floor((((sizeMiB - spanMiB) / 2 + host.random() * spanMiB) * MiB) / 64);
      }
      if (host.nowNs() >= startNs + (2 * forNs) / 3) done.count += length;
      yield list;
    }
  }
  return {
    buffers: ['table'],
    *program(host) {
      const done = { count: 0 };
      yield { op: 'alloc', buffer: 'table', sizeBytes: sizeMiB * MiB };
      yield { op: 'run', threads: Array.from({ length: threads }, () => thread(host, done)), timed: true };
      host.publish({ score: { value: (done.count * 3e9) / forNs, unit: 'updates/s' } });
    },
  };
}

const scoreOf = ({ processes }, name) => processes.find((each) => each.name === name).score.value;
const round = (value) => Number(value.toPrecision(3));

const experiments = {
  /** Colloid's: a fifth of its cores, and a fifth of its two sockets' bandwidth. */
  async colloid() {
    const platform = {
      extends: 'numa',
      l2: { size: '64KiB', ways: 16, latencyCycles: 14 },
      l3: { size: '256KiB', ways: 16, latencyCycles: 60, cores: 36 },
      cci: { latency: '12ns' },
      ddr: { bandwidth: '35.2GB/s', controller: { queue: 96 } },
      link: { bandwidth: '14GB/s' },
    };
    const rows = [];
    for (const threads of [0, 1, 2, 3]) {
      const table = {
        name: 'table',
        start: '1ms',
        workload: updates({ sizeMiB: 18, hotMiB: 5, threads: 3, forNs: 45e6 }),
      };
      const stream = { kind: 'traffic', size: '512KiB', reads: '50%', threads, for: '60ms' };
      const antagonists = threads > 0 ? [{ name: 'antagonist', interleave: { local: 1 }, workload: stream }] : [];
      const rate = async (pages) =>
        scoreOf(
          await simulate({
            platform,
            localMiB: 8 + threads / 2,
            pages,
            period: '4ms',
            processes: [...antagonists, table],
          }),
          'table',
        );
      const [hottestFirst, balanced] = [await rate('hemem'), await rate('colloid')];
      rows.push({
        antagonists: threads,
        hemem: round(hottestFirst),
        colloid: round(balanced),
        gain: round(balanced / hottestFirst),
      });
    }
    return rows;
  },

  /** DAMON's: cold data has filled local memory before a key-value server starts. */
  async damon() {
    const server = { name: 'server', start: '20ms', workload: { kind: 'lookup', size: '16MiB', for: '600ms' } };
    const steps = [{ alloc: 'cold', size: '22MiB' }, { send: 'cold' }, { sleep: '700ms' }];
    const cold = { name: 'cold', priority: 5, workload: { kind: 'script', steps } };
    const rate = async (localMiB, pages, ...processes) =>
      scoreOf(await simulate({ platform: { extends: 'sapphire-rapids' }, localMiB, pages, processes }), 'server');
    const local = await rate(64, 'scan', server);
    const rates = {
      'all remote': await rate(64, 'scan', { ...server, remote: ['table'] }),
      'no tiering': await rate(24, 'scan', cold, server),
      damon: await rate(24, 'damon', cold, server),
    };
    return Object.entries(rates).map(([placement, each]) => ({ placement, 'time, of all local': round(local / each) }));
  },

  /** Every policy on a Zipf table of which a quarter fits, and whose hot pages change five times. */
  async shifting() {
    const lookups = { kind: 'lookup', size: '64MiB', shift: '700ms', for: '2s' };
    const measure = (localMiB, pages) =>
      simulate({
        platform: { extends: 'sapphire-rapids' },
        localMiB,
        pages,
        period: '50ms',
        processes: [{ name: 'server', workload: lookups }],
      });
    const local = scoreOf(await measure(80, 'scan'), 'server');
    const rows = [];
    for (const pages of Object.keys(policies)) {
      const result = await measure(16, pages);
      const [[near, far], [host]] = [result.processes[0].tiers, result.nodes];
      rows.push({
        pages,
        'time, of all local': round(local / scoreOf(result, 'server')),
        'remote reads, %': round((100 * far.reads) / (near.reads + far.reads)),
        promoted: host.pagesPromoted,
        'migrating, ms': round(1e3 * host.migrationSeconds),
        'watching, ms': round(1e3 * (host.watchSeconds ?? 0)),
      });
    }
    return rows;
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(experiments)) {
  console.log(name);
  console.table(await experiments[name]());
}
