// The latencies and bandwidths that a profile's figures rest on.

import type { Platform } from '../../machines/hardware/platform.js';
import { type EndToEnd, localFigures, remoteFigures } from '../platforms/idle.js';
import { World } from '../run/world.js';
import type { Plan } from '../scenario/plan.js';
import { formatBandwidth, formatTime, printable } from '../text/format.js';
import type { Assumed } from './result.js';

/** Of the first node, and of the lender that it fills first. */
function tiersOf(plan: Plan): Assumed['tiers'] {
  const { cluster } = new World({ ...plan, processes: [], invariants: [] });
  const [host] = cluster.nodes;
  const [lender] = cluster.lendersTo(host);
  const { platform } = host.settings;
  const named = (name: string, figures: EndToEnd): Assumed['tiers'][number] => ({ name, ...figures });
  const wires = [...((lender && cluster.routes.spread(host.pl.actor, lender.pl.actor)) ?? [])];
  if (wires.length === 0) return [named('local', localFigures(platform))];
  const hopNs = plan.settings.platform.switch.latencyNs;
  const way = {
    latencyNs: wires.reduce((sum, [{ link }, share]) => sum + share * (link.latency + hopNs), -hopNs),
    bandwidth: Math.min(...wires.map(([{ link }, share]) => link.bandwidth / share)),
  };
  return [
    named('local', localFigures(platform)),
    named(lender.name, remoteFigures(platform, lender.settings.platform, way)),
  ];
}

const chipletOf = ({ chiplets }: Platform): Pick<Assumed, 'chiplet'> =>
  chiplets ? { chiplet: { cores: chiplets.cores, bandwidth: chiplets.bandwidth } } : {};

export const assumedBy = (plan: Plan): Assumed => ({
  tiers: plan.tiers?.slice(0, 2) ?? tiersOf(plan),
  ...chipletOf(plan.settings.platform),
  guesses: plan.assumed ?? [],
});

export function assumedInWords({ tiers, chiplet, guesses }: Assumed): string {
  const [local, far] = tiers.map(
    ({ latencyNs, bandwidth }) => `${formatTime(latencyNs)} and ${formatBandwidth(bandwidth)}`,
  );
  return [
    `It assumes ${local} for local memory${far === undefined ? '' : `, and ${far} for far memory`}.`,
    ...(chiplet === undefined ? [] : [`Each ${chiplet.cores} cores share ${formatBandwidth(chiplet.bandwidth)}.`]),
    ...guesses.map(printable),
  ].join(' ');
}
