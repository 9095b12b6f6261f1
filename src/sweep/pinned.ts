import { someOf } from '../text/format.js';
import type { Source } from '../text/source.js';
import type { Axis } from './axes.js';

/** The monitor's settings that choose which pages move, and when. */
const CHOOSES_PAGES = /^monitor($|\.(?!protocol|lending|transparent))/;

/** The processes whose pages are placed by `remote`. */
export function pinnedIn({ data }: Source): string[] {
  const { processes } = Object(data);
  return Array.isArray(processes) ? processes.flatMap((process) => (process?.remote ? String(process.name) : [])) : [];
}

/** The path of the first node's memory, which each kind of topology keeps in a place of its own. */
function localMemoryPath({ data }: Source): string {
  const { tiers, nodes } = Object(Object(data).topology);
  if (Array.isArray(tiers)) return `topology.tiers.${tiers[0]?.name}.memory`;
  return Array.isArray(nodes) ? `topology.nodes.${nodes[0]?.name}.memory` : 'topology.memory';
}

/** Why varying a policy will give equal rows. */
export function pinningHints(axes: readonly Axis[], pinned: ReadonlySet<string>, source: Source): string[] {
  const paths = axes.map(({ path }) => path).filter((path) => CHOOSES_PAGES.test(path));
  if (paths.length === 0 || pinned.size === 0) return [];
  return [
    `"remote" pins the pages of ${someOf([...pinned])} where it places them, so ${someOf(paths)} cannot move them.`,
    `To compare policies, leave "remote" out and make local memory short, as with --set ${localMemoryPath(source)}=64MiB.`,
    'The monitor keeps some of that free: set monitor.migrateBelow and monitor.returnAbove low to let a policy fill it.',
  ];
}
