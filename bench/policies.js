// How many remote reads each page policy leaves, when pressure forces half of a 256 MiB lookup table out.
import { run } from 'farpage';

const neighbour = [{ alloc: 'heap', size: '1305MiB' }, { sleep: '60s' }];

/** A neighbour that comes first leaves the policy no history to choose by. */
const scenario = (pages, neighbourFirst) => ({
  monitor: { pages },
  processes: [
    { name: 'server', start: neighbourFirst ? '1s' : '0s', workload: { kind: 'lookup', size: '256MiB', for: '10s' } },
    { name: 'neighbour', start: neighbourFirst ? '0s' : '1s', workload: { kind: 'script', steps: neighbour } },
  ],
});

const rows = [];
for (const neighbourFirst of [false, true]) {
  let scanReads;
  for (const pages of ['scan', 'idle', 'second-use', 'histogram']) {
    const { processes, nodes, violations } = await run(scenario(pages, neighbourFirst));
    const [{ remoteReads, score, peakRemotePages }] = processes;
    scanReads ??= remoteReads;
    rows.push({
      pressure: neighbourFirst ? 'from the start' : 'after 1 s',
      pages,
      'of scan': Number((remoteReads / scanReads).toFixed(2)),
      'lookups/s': Math.round(score.value),
      'peak remote': peakRemotePages,
      out: nodes[0].pagesOut,
      promoted: nodes[0].pagesPromoted,
      violations: violations.length,
    });
  }
}
console.table(rows);
