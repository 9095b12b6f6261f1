// What each page policy costs to simulate, as a ratio of processor time to `idle`'s: two tenants, half of whose pages
// fit, for three simulated seconds. Give a platform, and then names of policies, to run only those.
import { policies, run } from '../dist/index.js';

const [platform = 'turin', ...chosen] = process.argv.slice(2);
const tenant = (name, time) => ({ name, workload: { kind: 'lookup', size: '48MiB', for: time } });

async function measure(pages, time = '3s') {
  const before = process.cpuUsage();
  const { nodes, violations } = await run({
    platform,
    topology: { memory: '128MiB', lends: '64MiB' },
    monitor: { pages },
    processes: [tenant('a', time), tenant('b', time)],
  });
  if (violations.length > 0) throw new Error(violations[0].message);
  const { user, system } = process.cpuUsage(before);
  return { seconds: (user + system) / 1e6, ...nodes[0] };
}

// The first run also compiles the simulator.
await measure('scan', '300ms');
const idle = await measure('idle');
console.log(`idle takes ${idle.seconds.toFixed(1)} s on ${platform}`);
for (const pages of chosen.length > 0 ? chosen : Object.keys(policies)) {
  const { seconds, pagesPromoted, hintFaults = 0 } = await measure(pages);
  const ratio = (seconds / idle.seconds).toFixed(2);
  console.log(
    `${pages.padEnd(16)}${ratio} of idle, with ${pagesPromoted} pages promoted and ${hintFaults} hint faults`,
  );
}
