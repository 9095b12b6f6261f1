import type { AnyStateMachine } from 'xstate';
import { PAGE_BYTES } from '../../../machines/units.js';
import type { Actor } from '../../engine/actor.js';
import type { Link } from '../../engine/link.js';
import type { World } from '../../run/world.js';
import { isReplaced } from '../../scenario/plan.js';
import { formatBandwidth, formatNumber, formatSize, formatTime } from '../../text/format.js';
import type { Node } from '../../topology/node.js';
import { Catalogue } from '../run/catalogue.js';
import type { Site, Topology } from './design-page.js';
import { type Graph, graphSvg } from './graph-svg.js';
import { endsOf, Insides, linksByActor } from './inside.js';

const MOST_DRAWN_SITES = 48;
/** A larger tree is drawn about its centre, as its row of nodes would be too wide. */
const MOST_SITES_IN_A_TREE = 9;
const MOST_NAMES = 6;

const listed = (heading: string, names: readonly string[]): string[] => {
  const more = names.length > MOST_NAMES ? `, and ${names.length - MOST_NAMES} more` : '';
  return names.length === 0 ? [] : [`${heading} ${names.slice(0, MOST_NAMES).join(', ')}${more}.`];
};

const linkInWords = ({ latency, bandwidth }: Link): string =>
  `${formatTime(latency)}${Number.isFinite(bandwidth) ? `, ${formatBandwidth(bandwidth)}` : ''}`.replace(
    /(\d) /g,
    '$1\u00a0',
  );

function tiersOf(neighbours: readonly (readonly number[])[], nodes: number): number[] {
  const tiers = new Map(Array.from({ length: nodes }, (_, node) => [node, 0]));
  for (const [site, tier] of tiers)
    for (const next of neighbours[site]) if (!tiers.has(next)) tiers.set(next, tier + 1);
  return neighbours.map((_, site) => tiers.get(site) ?? 1);
}

function platformInWords({ settings: { platform }, localFrames }: Node): string {
  const { name, cores, clockHz, ddr, card } = platform;
  if (localFrames === 0) return `${formatTime((card || ddr).latencyNs)}, ${formatBandwidth((card || ddr).bandwidth)}`;
  return `${name}, ${cores} × ${formatNumber(clockHz / 1e9)} GHz`;
}

/** `notes` go under the names of the first sites. */
function clusterGraph(sites: readonly Site[], notes: readonly string[]): Graph {
  const lines = sites.flatMap(({ neighbours, tier }, site) =>
    neighbours.filter((next) => (tier - sites[next].tier || next - site) > 0).map((next) => [site, next] as const),
  );
  return {
    boxes: sites.map(({ name, tier }, number) => ({ label: name, note: notes[number], number, isRound: tier > 0 })),
    lines,
    isWeb:
      new Set(lines.map(String)).size < sites.length
        ? sites.length > MOST_SITES_IN_A_TREE
        : lines.some(([a, b]) => sites[a].tier === sites[b].tier),
  };
}

export async function topologyOf(world: World, chartNumberOf: (machine: AnyStateMachine) => number): Promise<Topology> {
  const { sim, cluster, processes } = world;
  const chartOf = ({ component }: Actor): number => chartNumberOf(component.machine);
  const linksOf = linksByActor(world);
  const parts = new Insides(world, chartNumberOf);
  const homes = new Map(cluster.nodes.flatMap(({ actors }, site) => actors.map((actor) => [actor, site] as const)));
  const others = [...sim.actors.values()].filter((actor) => !homes.has(actor));
  for (const [index, actor] of others.entries()) homes.set(actor, cluster.nodes.length + index);

  const names = [...cluster.nodes, ...others].map(({ name }) => name);
  const ways = [...cluster.nodes.map(({ actors }) => actors), ...others.map((actor) => [actor])].map((actors, site) =>
    actors
      .flatMap(linksOf)
      .flatMap((link) =>
        endsOf(link).flatMap((end) => (homes.get(end) === site ? [] : { link, site: homes.get(end) ?? 0 })),
      ),
  );
  const neighbours = ways.map((out) => out.map(({ site }) => site));
  const tiers = tiersOf(neighbours, cluster.nodes.length);
  const { afterNs } = cluster.rerouting;
  const rerouting = afterNs === undefined ? [] : [`Routes avoid a cut link after ${formatTime(afterNs)}.`];
  const areUnlike = cluster.nodes.some(({ settings }) => settings.platform !== cluster.settings.platform);
  const notes = areUnlike ? cluster.nodes.map(platformInWords) : [];
  const insides = new Catalogue<Graph>();
  const sites = names.map((name, site): Site => {
    const linked = listed(
      'Linked to',
      ways[site].map(({ link, site: next }) => `${names[next]} (${linkInWords(link)})`),
    );
    const place = { name, tier: tiers[site], neighbours: neighbours[site] };
    const node = cluster.nodes.at(site);
    if (node === undefined)
      return { ...place, facts: [...linked, ...rerouting], chart: chartOf(others[site - cluster.nodes.length]) };
    const [local, lent] = [node.localFrames, node.lendsFrames].map((frames) => formatSize(frames * PAGE_BYTES));
    const facts = [
      ...(areUnlike ? [`${node.localFrames === 0 ? 'Memory' : 'Platform'}: ${notes[site]}.`] : []),
      `Keeps ${local}${node.lendsFrames > 0 ? ` and lends ${lent}` : ''}.`,
      ...listed(
        'Borrows from',
        node.memory.map.windows.map(({ lender }) => names[lender]),
      ),
      ...listed(
        'Runs',
        processes.filter((process) => process.node === node).map(({ plan }) => plan.name),
      ),
      ...linked,
      ...rerouting,
    ];
    return {
      ...place,
      facts,
      chart: chartOf(node.monitor.actor),
      inside: insides.numberOf(parts.graphOf(site)),
    };
  });
  const isUsers = ({ name, component }: Actor): boolean =>
    Object.hasOwn(world.plan.settings.components, component.kind)
      ? isReplaced(world.plan, component.kind)
      : cluster.own.actors.has(sim.actors.get(name) as Actor);
  const residents = [...parts.whole.cluster.nodes.map(({ actors }) => actors), ...others.map((actor) => [actor])];
  const site = Math.max(
    0,
    residents.findIndex((actors) => actors.some(isUsers)),
  );
  const own = residents[site].find(isUsers);
  return {
    sites,
    opening: { site, chart: own === undefined ? sites[site].chart : chartOf(own) },
    svg: sites.length <= MOST_DRAWN_SITES ? await graphSvg(clusterGraph(sites, notes)) : undefined,
    insides: await Promise.all(insides.values.map(graphSvg)),
  };
}
