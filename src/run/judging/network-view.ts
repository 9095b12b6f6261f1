import { isA } from '../../../machines/kinds.js';
import type { Network } from '../../../properties/invariant.js';
import type { Actor } from '../../engine/actor.js';
import type { Link } from '../../engine/link.js';
import type { Cluster } from '../../topology/cluster.js';

/** By the links alone, and not by the routes, which are being judged. No way leads through a node. */
function areJoined(from: Actor, to: Actor, links: readonly Link[], nodes: ReadonlySet<Actor>): boolean {
  const channels = links.flatMap((link) => link.channels);
  const reached = new Set([from]);
  for (const actor of reached) {
    if (actor !== from && nodes.has(actor)) continue;
    for (const channel of channels) if (channel.from.actor === actor) reached.add(channel.to.actor);
  }
  return reached.has(to);
}

export function networkOf({ sim, networkLinks, nodes, rerouting }: Cluster): Network {
  const channels = networkLinks.flatMap((link) => link.channels);
  const pls = new Set(nodes.map(({ pl }) => pl.actor));
  return {
    nowNs: () => sim.nowNs,
    lastLossNs: () => channels.reduce((last, { lastLossNs }) => Math.max(last, lastLossNs), -1),
    isWhole: () => channels.every(({ hazards }) => hazards.every(({ loses }) => loses === undefined)),
    hasOwnParts: channels.some(({ to: { actor } }) => !isA(actor.component, 'switch') && !pls.has(actor)),
    hadWayRound(from, to, sentNs, byNs = sim.nowNs) {
      const { afterNs } = rerouting;
      if (afterNs === undefined) return false;
      const isNews = (timeNs: number): boolean => timeNs < Infinity && timeNs + afterNs >= byNs;
      const spoils = networkLinks.some(({ outages }) =>
        outages.some(({ isCut, fromNs, untilNs }) => (isCut ? isNews(fromNs) || isNews(untilNs) : untilNs >= sentNs)),
      );
      const sound = networkLinks.filter(({ outages }) => outages.every(({ untilNs }) => untilNs + afterNs < sentNs));
      return !spoils && areJoined(nodes[from].pl.actor, nodes[to].pl.actor, sound, pls);
    },
  };
}
