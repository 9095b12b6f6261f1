// Two nodes wired by hand: farpage run examples/two-nodes.ts --baseline
import { GiB, MiB, ns, type StrictScenario } from 'farpage';

export default {
  topology(cluster) {
    const a = cluster.node('a', { memory: 2 * GiB });
    const b = cluster.node('b', { memory: 2 * GiB, lends: 256 * MiB });
    const hub = cluster.switch('hub');
    cluster.connect(a.pl.net, hub.port(0), { latency: ns(400) });
    cluster.connect(b.pl.net, hub.port(1), { latency: ns(400) });
    cluster.borrow(a, b);
  },
  processes: [
    { name: 'triad', node: 'a', workload: { kind: 'stream', kernel: 'triad', array: '2MiB' }, remote: ['b'] },
  ],
} satisfies StrictScenario;
