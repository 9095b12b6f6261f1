import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, chromium, type Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect } from 'vitest';

const executablePath = [
  process.env.CHROMIUM ?? '',
  ...(process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => ['chromium', 'google-chrome'].map((name) => join(folder, name))),
].find(existsSync);

type Open = (file?: string, hash?: string, colorScheme?: 'light' | 'dark') => Promise<Page>;

/** Any test in it fails if a page logs an error or asks for anything but its own file. */
export function describeInBrowser(title: string, define: (open: Open) => void) {
  if (executablePath === undefined) {
    if (process.env.FARPAGE_REQUIRE_CHROMIUM) throw new Error('No Chromium was found, and the browser tests must run.');
    process.stderr.write(`SKIPPED "${title}": no Chromium was found. Install it, or set CHROMIUM to its path.\n`);
  }
  describe.skipIf(executablePath === undefined)(title, () => {
    let browser: Browser;
    const troubles: string[] = [];
    beforeAll(async () => {
      browser = await chromium.launch({ executablePath });
    });
    afterAll(() => browser.close());
    afterEach(async () => {
      for (const context of browser.contexts()) await context.close();
      expect(troubles.splice(0)).toEqual([]);
    });
    define(async (file, hash = '', colorScheme = 'light') => {
      const page = await browser.newPage({ viewport: { width: 1440, height: 900 }, colorScheme });
      const url = file && pathToFileURL(file).href;
      page.on('console', (message) => message.type() === 'error' && troubles.push(message.text()));
      page.on('pageerror', (error) => troubles.push(String(error)));
      page.on(
        'request',
        (request) => request.url().split('#')[0] !== url && troubles.push(`requested ${request.url()}`),
      );
      if (url) await page.goto(url + hash);
      return page;
    });
  });
}

/** Labels in drawings that overlap another, or stick out of their drawing or their state. */
export const misplacedLabels = (page: Page) =>
  page.evaluate(() =>
    [...document.querySelectorAll('svg')].flatMap((svg) => {
      const labels = [...svg.querySelectorAll('text')].map((text) => ({ text, box: text.getBoundingClientRect() }));
      const slack = 2.5;
      return labels.flatMap(({ text, box }, index) => {
        const frame = (text.closest('.state')?.querySelector('rect') ?? svg).getBoundingClientRect();
        const overhang = Math.max(
          frame.left - box.left,
          box.right - frame.right,
          frame.top - box.top,
          box.bottom - frame.bottom,
        );
        const covered = labels
          .slice(0, index)
          .filter(
            ({ box: other }) =>
              Math.min(box.right, other.right) - Math.max(box.left, other.left) > slack &&
              Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top) > slack,
          );
        return [
          ...(overhang > slack ? [`${text.textContent} is clipped`] : []),
          ...covered.map((other) => `${text.textContent} is over ${other.text.textContent}`),
        ];
      });
    }),
  );

/** The text of states that an arrow runs through. */
export const struckLabels = (page: Page) =>
  page.evaluate(() => {
    const points = [...document.querySelectorAll<SVGPathElement>('.wire')].flatMap((wire) =>
      Array.from({ length: wire.getTotalLength() / 10 }, (_, step) => wire.getPointAtLength(10 * step)),
    );
    return [...document.querySelectorAll<SVGTextElement>('.state text')].flatMap((text) => {
      const { x, y, width, height } = text.getBBox();
      return points.some((at) => at.x > x && at.x < x + width && at.y > y && at.y < y + height)
        ? `${text.textContent} is struck`
        : [];
    });
  });

/** At a phone's width: text that its box cuts off, or that sticks out of the page. Drawings and tables scroll. */
export async function cutSentences(page: Page) {
  await page.setViewportSize({ width: 600, height: 900 });
  return page.evaluate(async () => {
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    const cut = document.documentElement.scrollWidth > 600 ? ['the page scrolls sideways'] : [];
    while (walker.nextNode()) {
      const { parentElement, textContent } = walker.currentNode;
      if (!/\S \S/.test(textContent) || parentElement.closest('svg, .table, select, script, noscript, .cells'))
        continue;
      const range = document.createRange();
      range.selectNode(walker.currentNode);
      const { right, bottom, width } = range.getBoundingClientRect();
      for (let box = parentElement; box && width > 0 && parentElement.checkVisibility(); box = box.parentElement) {
        const [{ overflowY }, edge] = [getComputedStyle(box), box.getBoundingClientRect()];
        if (overflowY !== 'visible' && (right > edge.right + 1 || (overflowY === 'hidden' && bottom > edge.bottom + 1)))
          cut.push(textContent);
        if (overflowY !== 'visible') break;
      }
    }
    return cut;
  });
}
