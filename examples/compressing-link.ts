// A slow link with a compressor at each end: farpage run examples/compressing-link.ts
import { type ClusterBuilder, MiB, ns, type StrictScenario } from 'farpage';
import { compressor } from './compressor.js';

type Node = ReturnType<ClusterBuilder['node']>;

export function joinCompressed(cluster: ClusterBuilder, a: Node, b: Node, ratio = 3): void {
  const [near, far] = [a, b].map((node) => {
    const end = cluster.add(`${node.name}.compressor`, compressor, { ratio, latencyNs: ns(40) });
    cluster.connect(node.pl.net, end.plain, { latency: 0 });
    return end;
  });
  cluster.connect(near.packed, far.packed, { bandwidth: 10e6 });
}

export const withRatio = (ratio: number): StrictScenario => ({
  topology: (cluster) => joinCompressed(cluster, cluster.node('a'), cluster.node('b', { lends: 64 * MiB }), ratio),
  processes: [{ name: 'copy', workload: { kind: 'stream', kernel: 'copy', array: '2MiB', rounds: 3 }, remote: ['a'] }],
});

export default withRatio(3);
