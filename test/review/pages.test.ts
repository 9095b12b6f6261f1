import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { experimentsOf } from '../../src/reproduce/experiments.js';
import { reproductionHtml } from '../../src/reproduce/page.js';
import { scratch } from '../files/scratch.js';
import { describeInBrowser, misplacedLabels } from './browser.js';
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
    expect(await textOf(page, '.leaf.active .name')).toEqual(['migrating']);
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
    expect(await textOf(linked, '.leaf.active .name')).toEqual(['idle']);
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
    expect(await page.textContent('.plots')).toContain('node1000');
    expect(await page.textContent('.omissions')).toContain('6 of the 1,024 nodes');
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
