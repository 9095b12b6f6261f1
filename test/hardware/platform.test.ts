import { expect, test } from 'vitest';
import { platforms } from '../../src/platforms/index.js';
import { platformSchema } from '../../src/scenario/platform.js';

const { platform: exanest } = platforms.exanest;

test.each(Object.keys(platforms))('the preset %s passes its own checks', (name) => {
  expect(platformSchema.parse(name)).toEqual(platforms[name].platform);
});

test('a change leaves the rest of the preset as it was', () => {
  const written = {
    clock: '2GHz',
    l1: { size: '48KiB', ways: 12 },
    prefetch: false,
    writeStreaming: { l2Lines: 9 },
    ddr: { conflict: '5ns' },
    pl: { header: 24, timeout: '1ms' },
    link: { latency: '2us' },
  };
  expect(platformSchema.parse(written)).toEqual({
    ...exanest,
    clockHz: 2e9,
    l1: { ...exanest.l1, sizeBytes: 49152, ways: 12 },
    prefetch: false,
    writeStreaming: { l1Lines: 4, l2Lines: 9 },
    ddr: { ...exanest.ddr, conflictNs: 5 },
    pl: { ...exanest.pl, headerBytes: 24, timeoutNs: 1e6 },
    link: { ...exanest.link, latency: 2000 },
  });
  expect(platformSchema.parse({ prefetch: true })).toEqual(exanest);
});

test.each([
  ['vax', 'unknown platform "vax"'],
  [{ l1: { size: 1000 } }, 'do not divide into sets of 4 ways'],
  [{ tlb: { ways: 3 } }, '512 entries do not divide'],
  [{ link: { latency: 5 } }, 'a time with a unit'],
  [{ link: { bandwidth: '0MB/s' } }, 'at least 1B/s'],
  [{ l2: { sise: '1MiB' } }, 'sise'],
  [{ prefetch: { depth: 3 } }, 'depth'],
])('%j is refused', (written, cause) => {
  expect(platformSchema.safeParse(written).error?.issues[0].message).toContain(cause);
});
