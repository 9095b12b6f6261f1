import { describe, expect, test } from 'vitest';
import { ms, seconds } from '../../machines/units.js';
import { cut, mend } from '../engine/cuts.js';
import { FRAMES, lane, remote, rig, sweep } from './rig.js';

const chase = (loads) => [[sweep(loads, [lane(0, 1024)])]];
const read = (lines, from = 0) => [sweep(lines * 8, [lane(from, 8)])];
const write = (lines) => [sweep(lines * 8, [lane(0, 8, true)])];

function missNs(options) {
  const { sim, start } = rig(options);
  const job = start(chase(200), { memoryOf: remote });
  sim.run();
  return job.heard[0].atNs / 200;
}

describe.each(['burst', 'line'])('a remote miss (%s)', (detail) => {
  test('crosses four links', () => {
    const [near, far] = ['1us', '3us'].map((latency) => missNs({ detail, platform: { link: { latency } } }));
    expect(far - near).toBeCloseTo(8000, 0);
  });

  test('grows in step with hops', () => {
    const [one, two, five] = [1, 2, 5].map((switches) => missNs({ detail, switches }));
    // A link and a switch, each way.
    expect(two - one).toBeCloseTo(2 * (300 + 100), 0);
    expect(five - one).toBeCloseTo(4 * (two - one), 0);
  });
});

describe('contention', () => {
  function timesOf(options, jobs) {
    const { sim, start } = rig(options);
    const started = jobs.map(([threads, place]) => start(threads, place));
    sim.run();
    return started.map(({ heard }) => heard[0].atNs);
  }

  test.each([
    ['read', read],
    ['write', write],
  ])("two borrowers that %s share their lender's slow link", (_, loop) => {
    const options = { nodes: 3, platform: { link: { bandwidth: '8MB/s' } } };
    const borrower = (node) => [[loop(100_000)], { node, memoryOf: remote }];
    const [alone] = timesOf(options, [borrower(0)]);
    const wireNs = 100_000 * 10_000;
    expect(alone / wireNs).toBeGreaterThan(0.99);
    expect(alone / wireNs).toBeLessThan(1.2);
    for (const timeNs of timesOf(options, [borrower(0), borrower(1)])) expect(timeNs / wireNs).toBeCloseTo(2, 0.7);
  });

  test("a lender's own work slows when borrowers load its DDR", () => {
    const options = { nodes: 5, platform: { pl: { writes: 256 }, writeBuffers: 256, link: { bandwidth: '20GB/s' } } };
    const own = [[read(300_000)], { node: 4 }];
    const borrowers = [0, 1, 2, 3].map((node) => [[write(500_000)], { node, memoryOf: remote }]);
    const [[alone], [one], [four]] = [0, 1, 4].map((count) => timesOf(options, [own, ...borrowers.slice(0, count)]));
    expect(one).toBeGreaterThan(1.02 * alone);
    expect(four).toBeGreaterThan(1.2 * one);
  });

  test("threads share the PL's one read, and writes have a channel of their own", () => {
    const place = { memoryOf: remote };
    const [one] = timesOf({}, [[[read(20_000)], place]]);
    const [two] = timesOf({}, [[[read(20_000), read(20_000, 1 << 24)], place]]);
    const [both] = timesOf({}, [[[read(20_000, 1 << 24), write(150_000)], place]]);
    expect(two / one).toBeCloseTo(2, 1);
    expect(both / one).toBeCloseTo(1, 1);
  });

  test('a slow interconnect holds local traffic back', () => {
    const [timeNs] = timesOf({ platform: { cci: { bandwidth: '64MB/s' } } }, [[[read(5000), read(5000, 1 << 24)], {}]]);
    expect(timeNs / (10_000 * 1000)).toBeCloseTo(1, 1);
  });
});

describe('pages', () => {
  test('carry their tags to any mix of memories, at the rates of the PL', () => {
    const { sim, maps, boards, attach } = rig({ nodes: 3, lenders: 2 });
    const migrator = attach(boards[0].cci.pages);
    migrator.send({ type: 'writePages', frames: [FRAMES + 5, 3, 2 * FRAMES + 9], tags: [11, 12, 13] });
    sim.run();
    expect([maps[1].dram.tags.get(5), maps[0].dram.tags.get(3), maps[2].dram.tags.get(9)]).toEqual([11, 12, 13]);
    migrator.send({ type: 'readPages', frames: [2 * FRAMES + 9, 3, FRAMES + 5] });
    sim.run();
    const [written, found] = migrator.heard;
    expect(found.tags).toEqual([13, 12, 11]);
    expect(written.atNs / (64 * 247)).toBeGreaterThan(0.99);
    expect(written.atNs / (64 * 247)).toBeLessThan(1.15);
    expect((found.atNs - written.atNs) / (64 * 1980)).toBeCloseTo(1, 1);
  });

  test('a write whose answer was lost is not applied again', () => {
    const { sim, maps, boards, links, attach } = rig();
    const migrator = attach(boards[0].cci.pages);
    migrator.send({ type: 'writePages', frames: [FRAMES], tags: [7] });
    while (maps[1].dram.tags.get(0) !== 7) sim.run(sim.nowNs + 50);
    cut(links[0]);
    maps[1].dram.tags.fill(0, 1, 8);
    sim.at(ms(25), () => mend(links[0]));
    sim.run();
    expect(migrator.heard).toMatchObject([{ type: 'pagesWritten' }]);
    expect(migrator.heard[0].atNs).toBeGreaterThan(ms(25));
    expect(maps[1].dram.tags.get(0)).toBe(8);
  });
});

describe('faults', () => {
  test('a cut of half a second only delays a job', () => {
    const { sim, links, start } = rig();
    const job = start([read(5000)], { memoryOf: remote });
    sim.at(ms(2), () => cut(links[1]));
    sim.at(ms(502), () => mend(links[1]));
    sim.run();
    expect(job.heard).toMatchObject([{ type: 'finished' }]);
    expect(job.heard[0].atNs).toBeGreaterThan(ms(502));
    expect(job.counters.remoteReads).toBe(5000);
  });

  test.each([
    { link: { latency: '5s' } },
    { link: { bandwidth: '100B/s' } },
    { ddr: { bandwidth: '100B/s' } },
    { ddr: { latency: '5s' }, switch: { latency: '5s' }, pl: { latency: '5s' } },
  ])('a lender that is only slow is never given up: %j', (platform) => {
    const { sim, start } = rig({ nodes: 4, platform });
    const jobs = [0, 1, 2].map((node) => start([read(20)], { node, memoryOf: remote }));
    sim.run();
    for (const { heard } of jobs) expect(heard).toMatchObject([{ type: 'finished' }]);
  });

  test('a dead lender fails reads and copies, swallows writes, and holds no other lender up', () => {
    const { sim, boards, start, attach } = rig({ nodes: 3, lenders: 2 });
    const reader = start([read(5000)], { memoryOf: remote });
    const bystander = start([read(50_000)], { memoryOf: () => 2 });
    sim.at(ms(1), () => {
      for (const { actor } of Object.values(boards[1])) actor.halted = true;
    });
    sim.run();
    expect(reader.heard).toMatchObject([{ type: 'busError', lender: 1 }]);
    expect(reader.heard[0].atNs).toBeLessThan(seconds(2));
    expect(bystander.heard[0].atNs / (50_000 * 1980)).toBeCloseTo(1, 1);

    const lostNs = sim.nowNs;
    const migrator = attach(boards[0].cci.pages);
    migrator.send({ type: 'readPages', frames: [0, FRAMES] });
    const writer = start([write(1000)], { memoryOf: (page) => Number(page > 0) });
    sim.run();
    expect(migrator.heard).toMatchObject([{ type: 'pagesFailed', lender: 1 }]);
    expect(writer.heard).toMatchObject([{ type: 'finished' }]);
    expect(sim.nowNs - lostNs).toBeLessThan(ms(1));
  });

  test('mail crosses the network once, and is lost in a cut', () => {
    const { sim, boards, links, attach } = rig();
    const [first, second] = boards.map(({ pl }) => attach(pl.mail));
    first.send({ type: 'mail', from: 0, to: 1, body: 'kept' });
    sim.run();
    cut(links[1]);
    first.send({ type: 'mail', from: 0, to: 1, body: 'lost' });
    sim.run();
    expect(second.heard).toMatchObject([{ body: 'kept' }]);
  });
});
