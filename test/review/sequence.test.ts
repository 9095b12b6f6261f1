import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from 'farpage';
import { expect, it } from 'vitest';
import { scratch } from '../files/scratch.js';
import { describeInBrowser, misplacedLabels } from './browser.js';
import { farpage, HOSTILE, SHOWN, squeeze } from './specimens.js';

const { folder, save } = scratch();
const scenario = (data: object) => save(JSON.stringify(data), 'scenario.json');

function drawn(extension: string, status: number, ...args: string[]) {
  const file = join(folder, `sequence.${extension}`);
  expect(farpage(...args, '--sequence', file)).toMatchObject({ status, stderr: '' });
  return { file, text: readFileSync(file, 'utf8') };
}

function arrowsIn(mermaid: string) {
  const names = Object.fromEntries(
    [...mermaid.matchAll(/participant (\w+) as (.*)/g)].map(([, id, name]) => [id, name]),
  );
  return [...mermaid.matchAll(/(\w+)->>(\w+): (\w+)/g)].map(
    ([, from, to, type]) => `${names[from]} ${type} ${names[to]}`,
  );
}

it('draws every message of a short run that a program or the kernel hears or sends, in order', async () => {
  const file = 'examples/exhaustive/fork.yaml';
  const delivered = [];
  await run(file, { watch: (messages) => messages.subscribe((each) => delivered.push(each)) });
  const isHardware = (name) => /\.(cpu|cci|pl|ddr|mailbox)$|^switch/.test(name);
  const expected = delivered
    .filter(({ from, to }) => from !== 'scenario' && !(isHardware(from) && isHardware(to)))
    .map(({ from, to, message }) => `${from} ${message.type} ${to}`.replace(/\w+[./]/g, ''));
  expect(expected.length).toBeGreaterThan(20);
  expect(arrowsIn(drawn('mmd', 0, 'run', file).text)).toEqual(expected);
});

it('ends a failure with its violation, after the message that caused it', () => {
  const { text } = drawn('mmd', 1, 'replay', 'docs/findings/stale-frame.json');
  expect(arrowsIn(text).at(-1)).toBe('migrator commit allocator');
  expect(text.split('commit,').at(-1)).toContain('This breaks consent');
});

it('keeps a whole migration of a long run, says what it leaves out, and fits what Mermaid takes', () => {
  const { text } = drawn('mmd', 0, 'run', 'examples/systems.yaml', '--set', 'until=250ms');
  expect(arrowsIn(text).join()).toMatch(/migrate migrator.*isolate.*unmap.*writePages.*migrated monitor/);
  expect(text).toMatch(/steps are left out/);
  expect(text.length).toBeLessThan(50_000);
});

it('refuses a format that it cannot write, before it runs', () => {
  const { status, stdout, stderr } = farpage('run', '--sequence', join(folder, 'sequence.png'));
  expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining('.mmd file, or a picture to an .svg')]);
});

describeInBrowser('sequence diagrams in a browser', (open) => {
  it('keeps hostile names as text, in the picture and through Mermaid', async () => {
    const file = scenario(squeeze(HOSTILE));
    const picture = await open(drawn('svg', 0, 'run', file).file);
    expect(await picture.locator('text').allTextContents()).toContain(`n ${SHOWN}`);
    expect(await misplacedLabels(picture)).toEqual([]);

    const { text } = drawn('mmd', 0, 'run', file);
    const page = await open();
    await page.addScriptTag({ path: 'node_modules/mermaid/dist/mermaid.min.js' });
    await page.evaluate(async (source) => {
      document.body.innerHTML = (await globalThis.mermaid.render('drawn', source)).svg;
    }, text);
    expect(await page.locator('.messageLine0').count()).toBe(arrowsIn(text).length);
    expect(await page.locator('text').allTextContents()).toContain(`n ${SHOWN}`);
    expect(await page.locator('img').count()).toBe(0);
  });
});
