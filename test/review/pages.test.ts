import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { experimentsOf } from '../../src/reproduce/experiments.js';
import { reproductionHtml } from '../../src/reproduce/page.js';
import { topologyOf } from '../../src/review/design/topology.js';
import { World } from '../../src/run/world.js';
import { withPlan } from '../../src/scenario/plan.js';
import { loadSource } from '../../src/scenario/reading/load.js';
import { scratch } from '../files/scratch.js';
import { cutSentences, describeInBrowser, misplacedLabels } from './browser.js';
import { farpage, HOSTILE, SHOWN, squeeze } from './specimens.js';

const { folder, save } = scratch();
const scenario = (data: object) => save(JSON.stringify(data), 'scenario.json');

function written(status: number, ...args: string[]) {
  const file = join(folder, `${args[0]}.html`);
  expect(farpage(...args, '--html', file)).toMatchObject({ status, stderr: '' });
  return file;
}

const textOf = (page: Page, selector: string) => page.locator(selector).allTextContents();
const stepOf = async (page: Page) => Number((await page.getAttribute('.position', 'href'))?.split('=')[1]);
const drawn = (page: Page, plots: number) =>
  page
    .locator('.plot svg')
    .nth(plots - 1)
    .waitFor();

it("opens a review on the user's own part", async () => {
  const machines = [];
  const { opening } = await withPlan(await loadSource('examples/nomad.ts'), false, async (plan) => {
    machines.push(plan.settings.components.migrator.machine);
    return topologyOf(new World(plan), (machine) =>
      machines.includes(machine) ? machines.indexOf(machine) : machines.push(machine) - 1,
    );
  });
  expect(opening).toEqual({ site: 0, chart: 0 });
});

describeInBrowser('pages in a browser', (open) => {
  it('steps through a run, by key, click and link, with hostile names as text', async () => {
    const file = written(0, 'run', scenario(squeeze(HOSTILE)));
    const page = await open(file);
    await drawn(page, 3);
    expect(await stepOf(page)).toBe(0);
    for (const key of ['ArrowRight', 'ArrowRight', 'ArrowRight', 'ArrowLeft']) await page.keyboard.press(key);
    expect(await stepOf(page)).toBe(2);

    await page.locator('.story button', { hasText: 'to go out' }).first().click();
    expect(await textOf(page, '.statechart h2')).toEqual([`n ${SHOWN}.monitor`]);
    expect(await textOf(page, '.statechart .leaf.active .name')).toEqual(['migrating']);
    expect(await page.locator('.arrow.taken').count()).toBeGreaterThan(1);
    expect(await page.locator('.zones > div:last-child .owned').count()).toBe(0);
    await page.keyboard.press('Shift+ArrowRight');
    expect(await page.textContent('.words')).toContain('gets migrated');
    expect(await page.locator('.zones > div:last-child .owned').first().getAttribute('title')).toContain(`${SHOWN}'s`);
    expect(await misplacedLabels(page)).toEqual([]);

    await page.locator('.members button', { hasText: 'migrator' }).click();
    await page.waitForURL(/chart=.*migrator/);
    const linked = await open(file, new URL(page.url()).hash, 'dark');
    expect(await stepOf(linked)).toBe(await stepOf(page));
    expect(await textOf(linked, '.statechart .leaf.active .name')).toEqual(['idle']);
    const ground = (one: Page) => one.evaluate(() => getComputedStyle(document.body).backgroundColor);
    expect(await ground(linked)).not.toBe(await ground(page));

    for (const button of await page.locator('.bar button, header button').all()) await button.click();
    expect(await ground(linked)).toBe(await ground(page));
    await page.keyboard.press('End');
    expect(await page.locator('.cells .owned').count()).toBe(0);
    expect(await page.locator('img').count()).toBe(0);
    expect(await page.textContent('footer')).toContain('@observablehq/plot');
  });

  it('opens the stale-frame failure on its violating step, beside its story', async () => {
    const page = await open(written(1, 'replay', 'docs/findings/stale-frame.json'));
    await drawn(page, 3);
    expect(await page.textContent('.verdict')).toContain(`consent is broken at step ${await stepOf(page)}`);
    expect(await page.textContent('.row.current.fatal')).toContain('commit');
    expect(await page.textContent('.story .fatal[aria-current]')).toContain('had not registered it');
    expect(await page.locator('.zones > div:last-child .owned.fresh').count()).toBeGreaterThan(0);
    expect(await misplacedLabels(page)).toEqual([]);
    expect(await page.textContent('.history')).toMatch(/free → (\w+)'s .* → (?!\1)\w+'s /);
    expect(await page.textContent('.life .history')).toMatch(
      /^Frame \d+: .*mapped —lastUnmap→ ownerless.* —fault→ mapped —isolate→ isolated.*—unmap→ unmapped/,
    );
    expect(await textOf(page, '.life .leaf.active .name')).toContain('free');
    await page.locator('.story button', { hasText: 'the monitor picks' }).last().click();
    expect(await page.textContent('.words')).toMatch(/^node0.monitor .* migrating$/);
  });

  it('can be used for 1,024 nodes, and says what it leaves out', async () => {
    const { processes } = squeeze();
    const topology = { kind: 'fat-tree', nodes: 1024, memory: '320KiB', lends: '64KiB' };
    const file = written(
      0,
      'run',
      scenario({ topology, processes: processes.map((process) => ({ ...process, node: 'node1000' })) }),
    );
    expect(statSync(file).size).toBeLessThan(20e6);
    const page = await open(file);
    await page.keyboard.press(']');
    await page.selectOption('.components select', 'node1023');
    expect(await page.textContent('.statechart h2')).toMatch(/^node1023\./);
    expect(await page.textContent('.plots')).toContain('node1023: 100');
    await page.selectOption('.plots select', 'the whole cluster');
    expect(await page.textContent('.plots')).toMatch(/node1000: .*any of the other 1,016/);
  });

  it('ranks the links of a pool, and every plot follows the chosen node or card', async () => {
    const page = await open(written(0, 'run', 'examples/pool.yaml'));
    await drawn(page, 6);
    const rows = await page
      .locator('.links tbody tr')
      .evaluateAll((all) => all.map((row) => [...row.children].map((cell) => cell.textContent)));
    const kibibytes = rows.map(
      ([, size]) => Number.parseFloat(size) * (size.endsWith('MiB') ? 1024 : size.endsWith('KiB') ? 1 : 1 / 1024),
    );
    expect(kibibytes).toEqual(kibibytes.toSorted((a, b) => b - a));
    expect(rows[0].join()).toMatch(/^\w+ → \w+,.*B,.*B\/s,.*B\/s,.*GB\/s,[\d.]+%,[\d.]+%$/);
    expect(await page.textContent('body > .answer')).toContain(`The busiest link is ${rows[0][0]}`);
    // Nothing has moved at the start, and each legend says what its numbers are.
    const legends = await textOf(page, '.plots figure .legend');
    expect(legends[3]).toMatch(/^Mean of the .* up to this step, in MB\/s:(\w+ → \w+: 0)+These/);
    expect(legends[5]).toMatch(/^For the latest reads, in ns:(\w+ → \w+: none yet)+$/);

    const named = () =>
      page.locator('.plots figure').evaluateAll((all) =>
        all.map((figure) =>
          [...figure.querySelectorAll('.key')]
            .map((key) => key.textContent.split(':')[0])
            .sort()
            .join(),
        ),
      );
    await page.selectOption('.plots select', 'edge');
    expect(await named()).toEqual(['edge', 'sensors', 'slow', 'edge → right,right → edge', 'slow', 'edge → slow']);
    await page.selectOption('.plots select', 'fast');
    expect((await named()).slice(0, 3)).toEqual(['', 'backup,billing,orders,search,stock', 'fast']);
    expect(await textOf(page, '.links tbody button')).toEqual(
      rows.map(([name]) => name).filter((name) => name.includes('fast')),
    );
    expect(await textOf(page, '.components h2')).toEqual(['Parts of fast']);
  });

  it('keeps every choice in the address, works by keyboard, and shows the step', async () => {
    const page = await open(written(0, 'run', scenario(squeeze())));
    const shown = () =>
      page.evaluate(() =>
        [
          '.position',
          '.statechart h2',
          '.frames h2',
          '.life .history',
          '.plots',
          '.statechart.wide h2',
          '.links [aria-pressed=true]',
        ].map((part) => document.querySelector(part).textContent),
      );
    await drawn(page, 3);
    for (const key of ['Home', ']', 'PageDown', 'End']) {
      await page.keyboard.press(key);
      for (const part of ['.words', '.row.current', '.statechart .leaf.active']) {
        const { y, height } = await page.locator(part).first().boundingBox();
        expect(y + height, part).toBeLessThan(900);
      }
    }
    await page.locator('.frames select').press('ArrowDown');
    for (const key of ['ArrowRight', 'ArrowRight', 'ArrowRight', 'ArrowLeft']) await page.locator('.zones').press(key);
    expect(await page.textContent('.life .history')).toMatch(/^Frame 1: offline.*—plug→ free —fault→ mapped/);
    for (const part of [
      '.members button',
      '.links button',
      '.plots [title^="Show less"]',
      '[title^="Give the chart"]',
      'header button',
    ])
      await page.locator(part).first().press('Enter');
    await page.locator('.sequence input').press('Space');
    await page.locator('.life a').last().press('Enter');
    await page.waitForURL(({ hash }) => hash.includes('hardware=no'));
    await page.waitForFunction(() =>
      location.hash.includes(`${document.querySelector('.position').getAttribute('href').slice(1)}&`),
    );
    const before = await shown();
    await page.reload();
    await drawn(page, 3);
    expect(await shown()).toEqual(before);
    expect(await page.isChecked('.sequence input')).toBe(false);
    expect(await page.evaluate(() => document.documentElement.style.colorScheme)).toBe('dark');
    expect(await cutSentences(page)).toEqual([]);
  });

  it('draws every series of a sweep, equal ones too, and has their values in tables', async () => {
    const workload = { kind: 'script', steps: [{ alloc: 'a', size: '8KiB' }, { read: 'a' }] };
    const file = scenario({ processes: ['p', 'q', 'r'].map((name) => ({ name, workload })) });
    const axes = ['--vary', 'monitor.migrateBelow=10%,20%,30%', '--vary', 'monitor.pages=scan,idle,second-use'];
    const page = await open(written(0, 'sweep', file, ...axes, '--workers', '1'));
    await drawn(page, 3);
    expect((await textOf(page, '.answer'))[0]).toMatch(/^For p.*all 9 settings tie/);
    expect(await page.locator('main section:has(h2:text("By monitor.migrateBelow")) figure .key').count()).toBe(9);
    const figure = page.locator('figure').first();
    expect(await figure.locator('.key').last().textContent()).toBe(
      'monitor.pages=second-use (equal to monitor.pages=scan)',
    );
    const widths = await figure
      .locator('[aria-label=line]:not([stroke*=paper])')
      .evaluateAll((all) => all.map((line) => Number(line.getAttribute('stroke-width'))));
    expect([widths.length, widths[0] > widths[1] + 3, widths[1] > widths[2] + 3]).toEqual([3, true, true]);
    await figure.locator('summary').press('Enter');
    await page.waitForURL(/open=/);
    await page.reload();
    expect(await page.locator('details[open] tbody tr').count()).toBe(3);
    expect(await cutSentences(page)).toEqual([]);
  });

  it('reviews a design: topology, invariants, protocols and coverage', async () => {
    const page = await open(written(0, 'review', scenario(squeeze(HOSTILE)), '--runs', '20'));
    await page.locator('.inside [role=button]', { hasText: 'migrator' }).click();
    expect(await page.textContent('.topology .statechart h2')).toBe(`n ${SHOWN}: migrator`);
    expect(await textOf(page, '.topology .statechart .name')).toContain('isolating');
    expect((await textOf(page, '.messages tr')).join()).toMatch(/migratemonitor[1-9].*isolateallocator[1-9]/);
    await page.locator('.cluster [role=button]').last().press('Enter');
    expect(await page.textContent('.topology .statechart h2')).toBe(`s ${SHOWN}: switch`);
    expect(await misplacedLabels(page)).toEqual([]);

    await page.locator('.cluster [role=button]').first().press('Enter');
    await page.selectOption('.cluster select', { index: 0 });
    expect(await textOf(page, '.inside text')).toEqual(
      expect.arrayContaining(['borrower', 'mailbox', 'splitter', 'copier', 'exchanger', 'frame', 'loan']),
    );
    await page.locator('.inside [role=button]', { hasText: 'migrator' }).press('Enter');
    const counts = await textOf(page, '.messages tr');
    // The other migrators run in the same check, and only they flush.
    expect(counts.join()).not.toMatch(/flush/);
    const countOf = (type) => Number(counts.find((row) => row.startsWith(type)).match(/\d+$/)[0]);
    expect(countOf('pagesFailed')).toBe(countOf('abort'));

    await page.click('a[href="#sequences"]');
    expect(await textOf(page, '.choice')).toEqual(['A migration', 'A migration that fails', 'A loan']);
    await page.locator('.choice').nth(1).press('Enter');
    expect((await textOf(page, '.diagram text')).join()).toMatch(
      /crashes.*unmap.*pagesFailed.*unmapped → isolated.*isolated → mapped.*lenderLost/,
    );
    await page.locator('.choice').last().press('Enter');
    expect((await textOf(page, '.diagram text')).join()).toMatch(/wantRoom.*unlent → lent.*recall.*giveBack.*→ local/);
    await page.waitForURL(/#sequences&.*part=migrator.*sequence=loan/);
    await page.reload();
    expect(await textOf(page, '.diagram h2, .topology .statechart h2')).toEqual([`n ${SHOWN}: migrator`, 'A loan']);
    expect(await misplacedLabels(page)).toEqual([]);

    await page.click('a[href="#invariants"]');
    expect(await page.locator('.rules tr', { hasText: /^consent/ }).innerText()).toMatch(
      /registered it.*held in the \d+ of \d+ runs that tested it.*broken in/s,
    );

    await page.click('a[href="#protocols"]');
    expect(await textOf(page, '.side .state.removed .name')).toContain('raisingThreshold');
    expect(await textOf(page, '.side .state.added .name')).toContain('recovering');
    await page.locator('.changes .item').first().click();

    await page.click('a[href="#coverage"]');
    const row = page.locator('.tally', { hasText: 'allocator' });
    await row.click();
    const [taken, all] = (await row.innerText()).match(/\d+/g).map(Number);
    expect(taken).toBeGreaterThan(all / 2);
    expect(await page.locator('.misses .item').count()).toBe(all - taken);
    expect(await page.locator('img').count()).toBe(0);
    for (const tab of await page.locator('.tabs a').all()) {
      await tab.press('Enter');
      expect(await cutSentences(page)).toEqual([]);
    }
  });

  it("has a profile's curve in a table", async () => {
    const page = await open(written(0, 'profile', 'test/formats/v1/threads.rec'));
    await page.locator('figure summary').first().press('Enter');
    const rows = await textOf(page, 'details[open] tbody td:first-child');
    expect(rows).toEqual(expect.arrayContaining(['0', '10', '50', '100']));
    expect(await cutSentences(page)).toEqual([]);
  });

  it('sets simulated figures beside measured ones, with the error', async () => {
    const cells = (['lmbench', 'hpl'] as const)
      .flatMap(experimentsOf)
      .map((cell) => ({ ...cell, simulated: 110, measured: 100, contested: false }));
    const page = await open(save(reproductionHtml(cells), 'figures.html'));
    await drawn(page, 3);
    expect((await textOf(page, '.plot text')).filter((text) => text.includes('+10.0%'))).toHaveLength(cells.length);
    expect(await misplacedLabels(page)).toEqual([]);
    await page.locator('main summary').first().click();
    expect(await page.locator('details[open] tbody tr').count()).toBe(experimentsOf('lmbench').length);
  });
});
