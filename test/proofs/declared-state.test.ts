// State that someone adds to farpage and does not declare is noticed here.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Crew } from '../../src/check/exhaustive/workers/crew.js';
import { PAGE, searched, small } from './rig.js';

/** A proof leaves these out, or gives none for the policies that they judge. */
const NEED_TIME = ['outcomes/true-counters.ts', 'paging/tiering-obeyed.ts'];

test('no invariant keeps anything in a closure that it does not declare', () => {
  const files = readdirSync('properties/invariants', { recursive: true });
  const hidden = files
    .filter((file) => file.endsWith('.ts') && !NEED_TIME.includes(file))
    .flatMap((file) => {
      const [, watch = ''] = readFileSync(`properties/invariants/${file}`, 'utf8').split(/\n {2}watch/);
      const isReturned = /\n {6}state,\n/.test(watch);
      const [declared = ''] =
        (isReturned ? /const state\b[^;]*?= \{.*?\};/s : /\n {6}state: \{.*?\},/s).exec(watch) ?? [];
      const variables = watch.matchAll(/\n {4}(?:let (\S+)|const (\w+)(?::[^\n]*?)? = (?:new |node\.shared\(|[[{]))/g);
      return [...variables].flatMap(([, changing, name]) => {
        const isKnown = name === 'step' || name === 'timed' || (name && new RegExp(`\\b${name}\\b`).test(declared));
        return isKnown ? [] : `${file}: ${changing ?? name}`;
      });
    });
  expect(hidden, 'return these in `state`, or keep them in `step` or `timed`').toEqual([]);
});

const ofMigrator = (migration, events) => ({ kernel: { passes: 1, migration }, events });
const KILL = { at: '1ms', kill: 'p' };

// A bound on the states notices a statistic or a counter that tells equal states apart.
test.each([
  ['a fork', small([...PAGE, { fork: 'child', steps: [{ write: 'a' }] }], { events: [KILL] }), 30_000],
  [
    'a restart',
    small([...PAGE, { write: 'a' }], ofMigrator('batched', [{ at: '1ms', restartMonitor: 'host' }, KILL])),
    20_000,
  ],
  ['writeback', small(PAGE, ofMigrator('transactional', [{ at: '1ms', writeback: 'p' }, KILL])), 40_000],
  ['a reclaim', small(PAGE, { events: [{ at: '1ms', reclaim: 'lender' }, KILL] }), 30_000],
])('with %s, restored states are those of true runs, and no more', async (_, scenario, mostStates) => {
  const found = await searched(scenario, { effort: { leastRuns: 1, mostSteps: 400, stride: 4 } });
  const advice = 'see src/check/exhaustive/state/standard-state.ts';
  expect([found.unrestorable, found.breaches, found.doubts], advice).toEqual([undefined, [], []]);
  expect(found.states, advice).toBeLessThan(mostStates);
});

test('workers run some of the steps, and change nothing of the result', async () => {
  const scenario = small([...PAGE, { write: 'a' }, { free: 'a' }]);
  const recipe = { file: 'small.json', text: JSON.stringify(scenario), flags: {} };
  const crew = new Crew({ recipe, question: { seed: 1 }, prunes: true }, async () => ({}), {
    workers: 2,
    isEager: true,
  });
  const teams = [];
  const helpersFor = (lessons) => teams[teams.push(crew.helpers(lessons)) - 1];
  const shared = await searched(scenario, { helpersFor }).finally(() => crew.close());
  const alone = await searched(scenario);
  const sorted = ({ evidence: { taken, ...counts }, ...rest }) => ({
    ...rest,
    counts,
    taken: Object.entries(taken).map(([kind, chart]) => [kind, chart.taken.toSorted()]),
  });
  expect(teams.at(-1).stepsElsewhere).toBeGreaterThan(20);
  expect(sorted(shared)).toEqual(sorted(alone));
});
