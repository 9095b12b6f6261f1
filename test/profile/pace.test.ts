import { beforeAll, expect, test } from 'vitest';
import { readChunkHead, withCore } from '../../src/workloads/recording/runs.js';
import { describeRecorder, studio } from './rig.js';

const { build, record } = studio();

describeRecorder("the recorder's model of a core", () => {
  beforeAll(() => build('test/profile/programs/paces.c', 'paces'));

  /** Of the last long run, when the samples have long been in the loop. */
  async function loopOf(name) {
    const { file, chunks } = (await record(['./paces', name])).recording;
    const runs = chunks.flatMap(({ runs, core }) => withCore(readChunkHead(file.fieldsOf(runs), '').runs, file, core));
    const { pace, marks, misses, instructions, prefetches = [] } = runs.findLast((run) => run.instructions > 15e4);
    const steering = [...marks].reduce((sum, byte) => sum + (byte & 0x55).toString(2).replaceAll('0', '').length, 0);
    return {
      pace,
      prefetchShare: prefetches.length / misses,
      steeringShare: steering / misses,
      mispredictsEachMiss: ((pace[2] - pace[0]) * instructions) / 10 / misses,
    };
  }

  test('finds the latency of a chain, on every core', async () => {
    for (const cycles of (await loopOf('chain')).pace) expect(cycles).toBeCloseTo(1.5, 0.7);
  });

  test('mispredicts half of the random branches and none of the others, and marks the loads that decide them', async () => {
    const [random, regular] = [await loopOf('random'), await loopOf('regular')];
    // One load in eight hits in the filter.
    expect(random.mispredictsEachMiss).toBeCloseTo(0.5 / (7 / 8), 0.7);
    expect(random.steeringShare).toBeCloseTo(0.5, 0.3);
    expect(regular.mispredictsEachMiss).toBeLessThan(0.01);
    expect(regular.steeringShare).toBeLessThan(0.01);
  });

  test('marks no load whose branch leads to the same loads either way', async () => {
    const { mispredictsEachMiss, steeringShare } = await loopOf('aside');
    expect(mispredictsEachMiss).toBeCloseTo(0.5 / (7 / 8), 0.7);
    expect(steeringShare).toBeLessThan(0.05);
  });

  test('records each prefetch that misses, and the load that uses its line', async () => {
    expect((await loopOf('prefetch')).prefetchShare).toBeCloseTo(0.5, 2);
  });
});
