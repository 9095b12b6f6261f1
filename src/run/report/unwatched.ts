import { printable, someOf } from '../../text/format.js';
import type { Unwatched } from '../judging/inspections.js';

/** One line at most, since every such invariant misses the same parts. */
export function unwatchedWarnings(unwatched: Unwatched = {}): string[] {
  const [invariants, parts] = [Object.keys(unwatched), [...new Set(Object.values(unwatched).flat())]];
  const warning = `NOT SEEN: ${someOf(invariants)} heard no message to ${someOf(parts)}. watch() sees only a node's parts; watchCluster() sees all.`;
  return invariants.length === 0 ? [] : [printable(warning)];
}
