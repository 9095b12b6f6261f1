// The latencies and bandwidths that a profile's figures rest on.

import { lastLevelOf, type Platform } from '../../machines/hardware/platform.js';
import { type EndToEnd, localFigures, onChipBandwidth, remoteFigures } from '../platforms/idle.js';
import { World } from '../run/world.js';
import type { Plan } from '../scenario/plan.js';
import { formatBandwidth, formatSize, formatTime, printable } from '../text/format.js';
import type { Assumed } from './result.js';
import type { Bench } from './timing/bench.js';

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

const chipletOf = ({ chiplets, cores }: Platform): Pick<Assumed, 'chiplet'> =>
  chiplets ? { chiplet: { cores: Math.min(chiplets.cores, cores), bandwidth: chiplets.bandwidth } } : {};

export function assumedBy(plan: Bench): Assumed {
  const { platform } = plan.settings;
  const tiers = plan.tiers?.slice(0, 2) ?? tiersOf(plan);
  const coresBandwidth = onChipBandwidth(platform);
  return {
    ...(plan.machine !== undefined && { machine: plan.machine }),
    tiers,
    ...chipletOf(platform),
    cacheBytes: lastLevelOf(platform).sizeBytes,
    ...(tiers.some(({ bandwidth }) => bandwidth > coresBandwidth) && { coresBandwidth }),
    guesses: plan.assumed ?? [],
  };
}

export function assumedInWords({ tiers, chiplet, cacheBytes, coresBandwidth, guesses }: Assumed): string {
  const [local, far] = tiers.map(
    ({ latencyNs, bandwidth }) => `${formatTime(latencyNs)} and ${formatBandwidth(bandwidth)}`,
  );
  return [
    `It assumes ${local} for local memory${far === undefined ? '' : `, and ${far} for far memory`}.`,
    `The last level of cache has ${formatSize(cacheBytes)}.`,
    ...(chiplet === undefined
      ? []
      : [`Each group of ${chiplet.cores} cores shares a link of ${formatBandwidth(chiplet.bandwidth)} to all memory.`]),
    ...(coresBandwidth === undefined
      ? []
      : [
          `So all the cores together can read only ${formatBandwidth(coresBandwidth)}, which is less than the memory was ` +
            'measured to give: if these cores measured it, correct "platform.chiplets".',
        ]),
    ...guesses.map(printable),
  ].join(' ');
}
