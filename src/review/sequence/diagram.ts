import type { Row, Sequence } from '../../chart/sequence/sequence.js';
import type { Actor } from '../../engine/actor.js';
import type { World } from '../../run/world.js';
import { byStorey, nameWithin } from '../parts.js';
import { type Happening, isExchange } from './exchanges.js';

export const LEFT_OUT =
  'Each message is drawn as it arrives, above what came of it. Messages that only pass between built-in hardware are left out.';

export const actorsIn = (happening: Happening): Actor[] =>
  isExchange(happening) ? [happening.from ?? [], happening.to].flat() : [];

/** Lanes go node by node. Every node but the first is mirrored, so that the parts that face the network meet. */
export function diagramOf(
  { cluster }: World,
  happenings: readonly Happening[],
  title: string,
  caption: string,
): Sequence {
  const cast = new Set(happenings.flatMap(actorsIn));
  const housed = cluster.nodes
    .map(({ name, actors }) => ({ name, actors: actors.filter((actor) => cast.has(actor)).sort(byStorey) }))
    .filter(({ actors }) => actors.length > 0)
    .flatMap(({ name, actors }, place) =>
      (place === 0 ? actors : actors.toReversed()).map((actor) => [actor, name] as const),
    );
  const homes = new Map<Actor, string | undefined>(housed);
  for (const actor of cast) if (!homes.has(actor)) homes.set(actor, undefined);
  const order = [...homes.keys()];
  const rows = happenings.map((happening): Row => {
    if (!isExchange(happening)) return happening;
    const { timeNs, from, to, type, detail, state, moves } = happening;
    const effects = [...(state === undefined ? [] : [`now ${state}`]), ...(moves?.lines ?? [])];
    return { timeNs, from: from && order.indexOf(from), to: order.indexOf(to), type, detail, effects };
  });
  const lanes = [...homes].map(([{ name }, node]) => ({ node, label: nameWithin(node, name) }));
  return { title, caption, lanes, rows };
}
