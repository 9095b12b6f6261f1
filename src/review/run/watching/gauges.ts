import type { Channel } from '../../../engine/link.js';
import { freeShare } from '../../../run/judging/node-view.js';
import type { World } from '../../../run/world.js';
import { Gauge } from './gauge.js';
import { type TierGauges, watchTiers } from './tier-gauges.js';

type LinkGauge = Gauge & { readonly capacity: number };

export interface Gauges extends TierGauges {
  /** Percent of each node's local memory. */
  readonly free: readonly Gauge[];
  /** Pages of each process. */
  readonly remote: readonly Gauge[];
  /** Bytes so far, each way on each link of the network. */
  readonly links: readonly LinkGauge[];
  /** Pages that each lender holds for others. */
  readonly hosted: readonly Gauge[];
}

export function watchGauges(world: World): Gauges {
  const { sim, cluster, processes } = world;
  const remote = processes.map(
    ({ plan, node }) =>
      new Gauge(plan.name, [node.name, ...node.memory.map.windows.map(({ lenderName }) => lenderName)]),
  );
  const hosted = new Map(
    [...world.hosted].map(([node, tally]) => [node, { tally, gauge: new Gauge(node.name, [node.name]) }]),
  );
  for (const { tally, gauge } of hosted.values()) gauge.set(0, tally.pages);
  const posts = new Map(
    cluster.nodes.map((node) => {
      const tenants = processes.flatMap(({ node: home, account }, index) =>
        home === node ? { account, gauge: remote[index] } : [],
      );
      const lenders = node.memory.map.windows.flatMap(({ lender }) => hosted.get(cluster.nodes[lender]) ?? []);
      return [node.allocator.actor, { node, tenants, lenders, free: new Gauge(node.name, [node.name]) }];
    }),
  );
  sim.observe(sim.steps, ({ actor, timeNs }) => {
    const post = posts.get(actor);
    if (post === undefined) return;
    post.free.set(timeNs, 100 * freeShare(post.node));
    for (const { account, gauge } of post.tenants) gauge.set(timeNs, account.space?.remotePages ?? 0);
    for (const { tally, gauge } of post.lenders) gauge.set(timeNs, tally.pages);
  });

  const nodeNames = new Map(cluster.nodes.map(({ name, pl }) => [pl.actor, name]));
  const namesSeen = new Map<string, number>();
  const watchChannel = ({ from, to, link, wire }: Channel): LinkGauge => {
    const ends = [from, to].map(({ actor }) => nodeNames.get(actor) ?? actor.name);
    const name = ends.join(' → ');
    const twins = namesSeen.get(name) ?? 0;
    namesSeen.set(name, twins + 1);
    const gauge = new Gauge(twins === 0 ? name : `${name}, link ${twins}`, ends);
    wire.meter = (fromNs, toNs, busyNs) => {
      if (busyNs === 0) return;
      const [latestNs, bytes] = gauge.latest;
      if (fromNs > latestNs) gauge.add(fromNs, bytes);
      gauge.add(Math.max(toNs, latestNs + busyNs), bytes + (busyNs * link.bandwidth) / 1e9);
    };
    return Object.assign(gauge, { capacity: link.bandwidth });
  };
  const channels = cluster.networkLinks.flatMap((link) => link.channels);
  const links = channels.map(watchChannel);
  return {
    ...watchTiers(world),
    free: [...posts.values()].map(({ free }) => free),
    remote,
    hosted: [...hosted.values()].map(({ gauge }) => gauge),
    get links() {
      for (const { wire } of channels) wire.readMeter(sim.nowNs);
      return links;
    },
  };
}
