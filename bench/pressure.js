// A whole process that fills a testbed node and empties it again, beside a Node process that does nothing.
import { spawnSync } from 'node:child_process';
import { median } from './xstate-peer.js';

const script = (name, priority, start, steps) => ({ name, priority, start, workload: { kind: 'script', steps } });
const tenants = [1, 3, 5].map((priority) =>
  script(`tenant${priority}`, priority, 0, [{ alloc: 'data', size: '128MiB' }, { send: 'data' }, { sleep: '60s' }]),
);
const neighbour = script('neighbour', 3, '2s', [{ alloc: 'heap', size: '1160MiB' }, { sleep: '10s' }]);
const scenario = { until: '25s', processes: [...tenants, neighbour] };

function measure(code) {
  const runs = Array.from({ length: 3 }, () => {
    const start = performance.now();
    const program = `${code}; console.log(process.resourceUsage().maxRSS)`;
    const { stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', program], {
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    return { seconds: (performance.now() - start) / 1000, megabytes: Number(stdout) / 1024 };
  });
  return {
    seconds: median(runs.map(({ seconds }) => seconds)),
    megabytes: median(runs.map(({ megabytes }) => megabytes)),
  };
}

const idle = measure('');
const ours = measure(`await (await import('farpage')).run(${JSON.stringify(scenario)})`);
for (const [name, { seconds, megabytes }] of Object.entries({ 'idle Node': idle, farpage: ours })) {
  console.log(`${name.padEnd(10)} ${seconds.toFixed(2)} s, ${Math.round(megabytes)} MiB`);
}
console.log(
  `ratio      ${(ours.seconds / idle.seconds).toFixed(0)} in time, ${(ours.megabytes / idle.megabytes).toFixed(1)} in memory`,
);
