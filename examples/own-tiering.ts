// A tiering policy of one's own: farpage run examples/own-tiering.ts
import type { StrictScenario, TieredPage, TieringPolicy } from 'farpage';

export const twiceSeen: TieringPolicy = {
  name: 'twice-seen',
  description:
    'Scans accessed bits, and swaps a remote page that two scans in a row found used for an unused local one.',
  start(node) {
    const streaks = new Map<TieredPage, number>();
    const streakOf = (page: TieredPage): number => streaks.get(page) ?? 0;
    return {
      warmth: streakOf,
      tick() {
        const pages = node.buffers().flat();
        for (const page of pages) streaks.set(page, node.wasAccessed(page) ? streakOf(page) + 1 : 0);
        node.clearAccessed(pages);
        const hot = pages.filter((page) => page.tier > 0 && streakOf(page) >= 2);
        const cold = pages.filter((page) => page.tier === 0 && streakOf(page) === 0).slice(0, hot.length);
        node.move(cold, 1);
        node.move(hot.slice(0, cold.length), 0);
        return node.periodNs;
      },
    };
  },
};

export default {
  platform: { extends: 'sapphire-rapids', l2: { size: '64KiB' }, l3: { size: '240KiB' } },
  topology: { kind: 'star', nodes: 2, memory: '24MiB', lends: '16MiB' },
  kernel: { migration: 'batched', samplePeriod: '2ms' },
  monitor: { pages: twiceSeen },
  processes: [{ name: 'server', workload: { kind: 'lookup', size: '16MiB', for: '100ms' } }],
} satisfies StrictScenario;
