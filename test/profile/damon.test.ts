import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../src/input-error.js';
import { formOf } from '../../src/profile/damon/read.js';
import { study } from '../../src/profile/damon/study.js';
import { launcher } from '../campaign/rig.js';
import { cut, encodings, scratch } from '../files/scratch.js';
import { read } from '../workloads/trace/writers.js';

const { folder } = scratch();
const { farpage } = launcher(folder);
const MiB = 2 ** 20;
const BASE = 0x7f0000000000;
const ID = '18446623438842320001';

type Regions = [start: number, end: number, accesses: number][];
const inMiB = (regions: Regions): Regions =>
  regions.map(([from, to, count]) => [BASE + from * MiB, BASE + to * MiB, count]);

/** Of 10 MiB, the first is hot, the second warm, the third seen once, and the rest idle. The regions are cut anew. */
const SNAPSHOTS = [
  inMiB([
    [0, 1, 20],
    [1, 2, 10],
    [2, 3, 1],
    [3, 4, 0],
    [100, 106, 0],
  ]),
  ...Array(3).fill(
    inMiB([
      [0, 0.5, 20],
      [0.5, 1, 20],
      [1, 2, 10],
      [2, 4, 0],
      [100, 106, 0],
    ]),
  ),
];

const endMs = (index: number) => 61_000 + 100 * (index + 1);
const commas = (value: number) => value.toLocaleString('en-US');

const json = (snapshots: Regions[], plainly: boolean) => {
  const time = (ms: number) => (plainly ? `${ms * 1e6}` : `1 m 1 s${ms % 1000 ? ` ${ms % 1000} ms` : ''}`);
  const region = ([start, end, count]) => ({
    ...{ start: commas(start), end: commas(end), age: { usec: null, aggr_intervals: null } },
    nr_accesses: plainly ? { samples: count, percent: null } : { samples: null, percent: `${5 * count} %` },
  });
  const record = {
    intervals: plainly ? null : { sample_us: '5 ms', aggr_us: '100,000' },
    target_id: 'ID',
    scheme_filters: [{ memcg_path: '/a"]}\\' }],
    snapshots: snapshots.map((regions, index) => ({
      start_time: time(endMs(index - 1)),
      end_time: time(endMs(index)),
      regions: regions.map(region),
    })),
  };
  return JSON.stringify([record], null, plainly ? 4 : 0).replace('"ID"', ID);
};

const events = (snapshots: Regions[], prefix = (time) => `kdamond.0 4452 [000] ${time}: damon:`, id = ID) =>
  snapshots.flatMap((regions, index) =>
    regions.map(
      ([start, end, count]) =>
        `${prefix((endMs(index) / 1e3).toFixed(6))}damon_aggregated: target_id=${id} nr_regions=${regions.length} ${start}-${end}: ${count} 3\n`,
    ),
  );

const raw = (snapshots: Regions[], between: string) =>
  `base_time_absolute: 1 m 1 s\ndata source: unknown\n${snapshots
    .flatMap((regions, index) => [
      `\nmonitoring_start: ${100 * index}.000 ms\nmonitoring_end: ${100 * index + 100} ms\ntarget_id: ${ID}\nnr_regions: ${regions.length}\n# start_addr`,
      ...regions.map(
        ([start, end, count]) => `${start.toString(16)}-${end.toString(16)}(  1.000 MiB)${between}${count}    -1`,
      ),
    ])
    .join('\n')}\n`;

function binary(snapshots: Regions[]) {
  const long = (value) => Buffer.from(BigUint64Array.of(BigInt(value)).buffer);
  const word = (value) => Buffer.from(Uint32Array.of(value).buffer);
  const parts = snapshots.flatMap((regions, index) => [
    ...[long(61), long((endMs(index) - 61_000) * 1e6), word(1), long(ID), word(regions.length)],
    ...regions.flatMap(([start, end, count]) => [long(start), long(end), word(count)]),
  ]);
  return Buffer.concat([Buffer.from('damon_recfmt_ver'), word(2), ...parts]);
}

const FORMS = {
  json: json(SNAPSHOTS, true),
  'json for people, in percent': json(SNAPSHOTS, false),
  'json in UTF-16': encodings['UTF-16 LE with a BOM and CRLF'](json(SNAPSHOTS, true)),
  json_compressed: deflateSync(json(SNAPSHOTS, true)),
  'perf script': events(SNAPSHOTS).join(''),
  'tracefs, packed': gzipSync(
    `# tracer: nop\n a-1 [0] 1.0: sched_switch: x\n${events(SNAPSHOTS, (time) => ` kdamond.0-9 [001] ..... ${time}: `).join('')}`,
  ),
  'raw report': raw(SNAPSHOTS, '   '),
  'older raw report': raw(SNAPSHOTS, ':\t'),
  binary: binary(SNAPSHOTS),
};

function profileOf(content: string | Buffer) {
  const source = { name: 'file', once: false, chunks: () => cut(Buffer.from(content), 97) };
  const form = formOf(source);
  return form && study(source, form).profile;
}

describe.each(Object.entries(FORMS))('%s', (_, content) => {
  test('gives the heat of each range, and no time', () => {
    const profile = profileOf(content);
    expect(profile).toMatchObject({ bytes: 10 * MiB, snapshots: 4, targets: [`target ${ID}`], localSeconds: null });
    expect(
      profile.objects.map(({ site, warmth, meanAccesses, remote }) => [site, warmth, meanAccesses, remote]),
    ).toEqual([
      ['0x7f0000000000-0x7f0000100000', 'hot', 20, false],
      ['0x7f0000100000-0x7f0000200000', 'warm', 10, false],
      ['0x7f0000200000-0x7f0000300000', 'cold', 0.25, true],
      ['0x7f0006400000-0x7f0006a00000', 'idle', 0, true],
      ['0x7f0000300000-0x7f0000400000', 'idle', 0, true],
    ]);
    expect(profile.curve.map(({ heatShare }) => Math.round(121 * heatShare))).toEqual([
      0, 0, 0, 0, 0, 0, 0, 0, 1, 41, 121,
    ]);
    expect(profile.advice).toEqual({ remoteShare: 0.8, slowdown: null, heatShare: 1 / 121, laterHeatShare: 0 });
    expect(profile.workingSet.peakBytes).toBe(3 * MiB);
  });

  test('is not replayed as a trace', () => {
    expect(() => read(content)).toThrow(/DAMON recording.*farpage profile/);
  });

  test('gives a profile or an InputError, whatever the damage', () => {
    let refused = 0;
    const law = fc.property(
      fc.nat(),
      fc.nat(40),
      fc.stringMatching(/^[\d"{}\]\n -]{0,3}$/),
      (place, removed, added) => {
        const bytes = Buffer.from(content);
        const at = place % bytes.length;
        try {
          const profile = profileOf(
            Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + removed)]),
          );
          return (
            profile === undefined || (profile.advice.remoteShare <= 1 && Number.isFinite(profile.workingSet.meanBytes))
          );
        } catch (error) {
          refused++;
          return error instanceof InputError;
        }
      },
    );
    fc.assert(law, { seed: 1, numRuns: 12 });
    expect(refused).toBeGreaterThan(0);
  });
});

test('a hot set that moves shows in the second half', () => {
  const [before, after] = [
    inMiB([
      [0, 1, 20],
      [1, 2, 0],
    ]),
    inMiB([
      [0, 1, 0],
      [1, 2, 20],
    ]),
  ];
  expect(profileOf(json([before, before, after, after], true)).curve[5]).toMatchObject({
    heatShare: 0.5,
    laterHeatShare: 1,
  });
});

test('targets at the same addresses are kept apart, however their events mix', () => {
  const other = events(SNAPSHOTS, undefined, '1');
  const profile = profileOf(
    events(SNAPSHOTS)
      .flatMap((line, index) => [line, other[index]])
      .join(''),
  );
  expect(profile).toMatchObject({ bytes: 20 * MiB, snapshots: 8, workingSet: { peakBytes: 6 * MiB } });
});

test("a scheme's events count only where there are no whole snapshots", () => {
  const matched = `kdamond.0 1 [0] 61.1: damon:damos_before_apply: ctx_idx=0 scheme_idx=0 target_idx=0 nr_regions=11 4096-8192: 0 9\n`;
  expect(profileOf(matched)).toMatchObject({ bytes: 4096, recordedSeconds: null, advice: { heatShare: null } });
  expect(profileOf(matched + FORMS['perf script']).bytes).toBe(10 * MiB);
});

test('a terabyte is studied in larger cells', () => {
  const { objects, omissions } = profileOf(
    json(
      [
        [
          [0, 2 ** 30, 9],
          [2 ** 30, 2 ** 40, 0],
        ],
      ],
      true,
    ),
  );
  expect(objects.map(({ bytes }) => bytes)).toEqual([2 ** 30, 2 ** 40 - 2 ** 30]);
  expect(omissions).toContain('Heat is averaged over 1 MiB at a time.');
});

test('a snapshot that lacks regions is left out, and counted', () => {
  for (const text of [events(SNAPSHOTS).toSpliced(7, 1).join(''), FORMS['raw report'].replace(/.*\n$/, '')]) {
    expect(profileOf(text)).toMatchObject({
      snapshots: 3,
      omissions: expect.arrayContaining([expect.stringMatching(/^1 snapshot lacks/)]),
    });
  }
});

test.each([
  [FORMS.json.slice(0, -200), /^file: the JSON is truncated/],
  [FORMS.json_compressed.subarray(0, -9), /^file: the zlib archive is truncated/],
  [FORMS.binary.subarray(0, -1), /^file: the recording is truncated/],
  [FORMS['perf script'].slice(0, -20), /^file:20: .*cut short/],
  [FORMS['raw report'].replace('(  1.000', ' 1.0'), /^file:9: expected a region/],
  [FORMS.json.replace('"samples": 20', '"samples": "<b>"'), /nr_accesses should be a number, but is "<b>"/],
  ['[{ "snapshots": [] }]', /no whole snapshot/],
  ['PERFILE2h', /perf script/],
])('refuses a bad recording with its cause (%#)', (content, cause) => {
  expect(() => profileOf(content)).toThrow(cause);
});

test('the command reads a pipe, says that no slowdown is known, and keeps a name as text', async () => {
  const input = raw(SNAPSHOTS, ' ').replace(ID, '</script><b>');
  const { status, stdout, stderr } = await farpage(['profile', '-', '--within', '5%', '--html', 'heat.html'], {
    input,
  });
  expect([status, stderr]).toEqual([0, 'farpage: --within has no effect: a DAMON recording is not simulated\n']);
  expect(stdout).toMatch(/idle and cold ranges.*No slowdown can be known/s);
  expect(readFileSync(join(folder, 'heat.html'), 'utf8')).toContain('target \\u003c/script>\\u003cb>');
});

const ofRegions = (regions, after = {}) =>
  JSON.stringify([{ target_id: 0, snapshots: [{ start_time: '0', end_time: '100', regions }], ...after }]);
const region = (from, to, samples, passed = '0') => ({
  ...{ start: from * MiB, end: to * MiB },
  ...{ nr_accesses: { samples }, sz_filter_passed: passed },
});

test('damon_stat has no addresses, so it gives an amount and no range to move', () => {
  const profile = profileOf(ofRegions([region(0, 2, 10), region(2, 10, 0)], { data_source: 'damon_stat' }));
  expect(profile.warnings).toEqual([expect.stringMatching(/damon_stat.*no addresses/)]);
  expect(profile.objects).toMatchObject([
    { site: 'p0-p20', remote: false },
    { site: 'p20-p100', remote: false },
  ]);
  expect(profile.advice.remoteShare).toBe(0.8);
});

test('only what passed the filters counts', () => {
  const profile = profileOf(ofRegions([region(0, 2, 10, '1.000 MiB'), region(2, 6, 0, '3,145,728'), region(8, 12, 5)]));
  expect(profile).toMatchObject({ bytes: 4 * MiB, monitoredBytes: 4 * MiB, advice: { remoteShare: 0.75 } });
  expect(profile.objects).toMatchObject([
    { bytes: MiB, heatShare: 1, meanAccesses: 10 },
    { bytes: 3 * MiB, remote: true },
  ]);
});
