import type { Page } from 'playwright-core';
import { beforeAll, expect, it } from 'vitest';
import { and, createMachine, not, stateIn } from 'xstate';
import { chartOf } from '../../src/chart/chart.js';
import { designHtml, designPageOf } from '../../src/review/design/design-html.js';
import type { DesignPage, StrengthRow } from '../../src/review/design/design-page.js';
import { drawn } from '../../src/review/run/cast.js';
import { sourceOf } from '../../src/text/source.js';
import { scratch } from '../files/scratch.js';
import { describeInBrowser, misplacedLabels } from './browser.js';
import { HOSTILE, SHOWN, squeeze } from './specimens.js';

const { save } = scratch();

/** Has a name in every place where one can stand, and names that look like something else. */
const lamp = createMachine({
  id: 'lamp',
  initial: { target: 'off', actions: 'dim' },
  on: { fault: { actions: 'dim' } },
  states: {
    off: {
      description: 'dim',
      entry: ['dim', 'dimmer'],
      exit: 'dim',
      on: { dim: { guard: and(['dim', not('not'), stateIn('off'), 'lit']), target: 'on', actions: [HOSTILE, 'dim'] } },
    },
    on: {
      after: { wait: { actions: 'blink' }, linger: { actions: 'blink' }, fade: 'off' },
      on: { press: { guard: HOSTILE, actions: 'untried' } },
    },
  },
});

const row = (machine: string, name: string, change: StrengthRow['change'], invariant: string | null = null) => ({
  ...{ machine, name, change },
  ...{ caught: invariant !== null, invariant },
});

const strength = [
  row('pl', 'retransmit', 'dropped'),
  row('pl', 'respond', 'dropped', 'progress'),
  row('lamp', 'dim', 'dropped'),
  row('lamp', 'dimmer', 'dropped', HOSTILE),
  row('lamp', HOSTILE, 'dropped'),
  row('lamp', 'blink', 'dropped', 'progress'),
  row('lamp', 'enqueued', 'dropped'),
  row('lamp', 'dim', 'forced true', 'progress'),
  row('lamp', 'dim', 'forced false', 'progress'),
  row('lamp', 'not', 'forced true'),
  row('lamp', 'not', 'forced false'),
  row('lamp', 'lit', 'forced true'),
  row('lamp', 'lit', 'forced false', 'progress'),
  row('lamp', HOSTILE, 'forced true', 'progress'),
  row('lamp', 'wait', 'stretched'),
  row('lamp', 'linger', 'stretched', 'progress'),
  row('lamp', 'fade', 'stretched'),
  row(HOSTILE, 'away', 'dropped'),
];

const textOf = (page: Page, selector: string) => page.locator(`.strength ${selector}`).allTextContents();
const choose = (page: Page, kind: string) =>
  page.locator('.strength .tally', { has: page.getByText(kind, { exact: true }) }).click();
const marked = (page: Page, look: string) =>
  page
    .locator(`.strength .chart .${look}`)
    .evaluateAll((names) => names.map(({ firstChild }) => firstChild.textContent).sort());

describeInBrowser('strength on the review page', (open) => {
  let design: DesignPage;
  const opened = (changes: Partial<DesignPage> = {}) =>
    open(save(designHtml({ ...design, ...changes }), 'review.html'), '#strength');
  beforeAll(async () => {
    const page = await designPageOf(sourceOf(squeeze()), 'squeeze', { runs: 1000, strength }, 10);
    design = { ...page, charts: [...page.charts, { ...(await drawn(chartOf(lamp), { tagsNames: true })), taken: [] }] };
  }, 120_000);

  it('marks each unnoticed name wherever it stands, and nothing that only looks like it', async () => {
    const page = await opened();
    expect(await textOf(page, '.statechart h2')).toEqual(['lamp']);
    expect(await marked(page, 'unnoticed')).toEqual([SHOWN, ...Array(5).fill('dim'), 'fade', 'not', 'wait']);
    expect(await marked(page, 'half-noticed')).toEqual(['lit']);
    expect(await marked(page, 'unmeasured')).toEqual(['untried']);
    expect(await textOf(page, '.chart .half-noticed title')).toEqual([
      'forced true: unnoticed; forced false: caught by progress',
    ]);
    const fills = ['unnoticed', 'half-noticed', 'unmeasured', 'caught'].map((look) =>
      page.$eval(`.strength .chart .${look}`, (name) => getComputedStyle(name).fill),
    );
    expect(new Set(await Promise.all(fills)).size).toBe(4);
    expect(await textOf(page, '.legend span')).toEqual(['unnoticed', 'caught one way only', 'not measured']);
    expect(await misplacedLabels(page)).toEqual([]);
    await choose(page, 'pl');
    expect(await marked(page, 'unnoticed')).toEqual(['retransmit']);
  });

  it('counts and lists the changes, with hostile names as text', async () => {
    const page = await opened();
    expect(await textOf(page, 'h2')).toEqual(['Caught 8 of 18 changes', 'lamp', '8 of 15 unnoticed']);
    expect(await textOf(page, '.tally')).toEqual(expect.arrayContaining(['pl1 of 2', 'lamp7 of 15', `${SHOWN}0 of 1`]));
    expect(await textOf(page, '.scroll > .item')).toEqual([
      'dim dropped: unnoticed',
      `${SHOWN} dropped: unnoticed`,
      'enqueued dropped: unnoticed (not in the picture)',
      'not forced true: unnoticed',
      'not forced false: unnoticed',
      'lit forced true: unnoticed',
      'wait stretched: unnoticed',
      'fade stretched: unnoticed',
    ]);
    expect(await textOf(page, 'details .item')).toContain(`dimmer dropped: caught by ${SHOWN}`);
    expect(await page.textContent('.strength .machines .note')).toContain('1,000 runs');
    await page.locator('.strength .item').nth(1).click();
    expect(await page.evaluate(() => document.getAnimations().length)).toBe(1);
    await choose(page, SHOWN);
    expect(await textOf(page, '.statechart h2')).toEqual([`${SHOWN} has no chart on this page`]);
    expect(await page.locator('img').count()).toBe(0);
  });

  it('says what was not measured', async () => {
    const page = await opened();
    await choose(page, 'migrator');
    expect(await textOf(page, '.tally[aria-pressed=true]')).toEqual(['migratornot measured']);
    expect(await textOf(page, '.findings h2')).toEqual(['Not measured']);
    expect(await marked(page, 'unmeasured')).toContain('readSources');
    expect(await marked(page, 'caught')).toEqual([]);
    const empty = await opened({ measured: { runs: 1, strength: [] } });
    expect(await textOf(empty, '.machines h2')).toEqual(['Nothing was measured']);
  });

  it('has no tab without a measurement, but says how to take one', async () => {
    const hint = 'farpage review --strength';
    expect(await (await opened()).getByText(hint).count()).toBe(0);
    const page = await opened({ measured: undefined });
    expect(await page.locator('.tabs a').count()).toBe(5);
    expect(await page.getByText(hint).count()).toBe(1);
  });
});
