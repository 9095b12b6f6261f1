import { check, run } from 'farpage';
import { expect, test } from 'vitest';
import { Loan } from '../../machines/lending/loan.js';
import { runClean, script } from './scenarios.js';

const scenario = {
  until: '50ms',
  topology: {
    nodes: [
      { name: 'home', memory: '1MiB' },
      { name: 'far', memory: '1MiB', lends: '256KiB' },
    ],
    links: [['home', 'far']],
    borrow: { home: ['far'] },
  },
  monitor: { lending: 'dynamic' },
  processes: [script('p', [{ alloc: 'a', size: '8KiB' }, { sleep: '1s' }], { remote: ['a'] })],
};
const outcomeWith = async (when, more = []) =>
  (await runClean({ ...scenario, events: [{ when, kill: 'p' }, ...more] })).of.p.outcome;

test("an event can wait for a loan's state, at one node or at any", async () => {
  expect(await outcomeWith({ part: 'far.loan', enters: 'lender.lent' })).toBe('killed');
  expect(await outcomeWith({ part: 'home.loan', enters: 'lender' })).toBe('running');
  expect(await outcomeWith({ part: 'loan', enters: 'borrower.leaving' })).toBe('running');
  const reclaim = { at: '20ms', reclaim: 'far' };
  expect(await outcomeWith({ part: 'loan', enters: 'borrower.leaving' }, [reclaim])).toBe('killed');
  await expect(outcomeWith({ part: 'loan', enters: 'lender.lend' })).rejects.toThrow(/unknown state.*lender\.lent/s);
});

test("a script can sleep until a loan's state", async () => {
  const until = { part: 'far.loan', enters: 'lender.recalled' };
  const processes = [
    script(
      'p',
      [
        { alloc: 'a', size: '8KiB' },
        { sleep: '1s', until },
      ],
      { remote: ['a'] },
    ),
  ];
  expect((await run({ ...scenario, processes })).processes[0].outcome).toBe('running');
  const events = [{ at: '20ms', reclaim: 'far' }];
  expect((await run({ ...scenario, processes, events })).processes[0].outcome).toBe('exited');
});

test("only a step of the chart changes a loan's state", () => {
  const loan = new Loan(64, 8);
  expect(() => Object.assign(loan, { state: 2 })).toThrow(TypeError);
  loan.step('plug');
  expect(() => loan.step('unplug')).toThrow(
    'the loan of frames 64 to 71 is "borrower.online", where the chart of a loan has no arrow for "unplug"',
  );
});

test('a check covers the loan chart, and a story tells the steps of a loan', async () => {
  const { coverage, violations } = await check({}, { defect: 'double-grant', first: true });
  expect(coverage.loan.taken).toBeGreaterThan(2);
  expect(JSON.stringify(violations[0].story)).toMatch(/the loan of frames? [\d to]+ goes from unlent to lent/);
});
