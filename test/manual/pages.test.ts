import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { launcher } from '../campaign/rig.js';
import { blocksIn, generated, linesOf, proseOf, textOf, written } from './pages.js';
import { folder, outputOf } from './reader.js';
import { stepsIn } from './steps.js';

const { farpage } = launcher(folder);

test('the manual has no page, and no block, that nothing tries: claims.ts is the place to add one', () => {
  const pages = readdirSync('docs', { recursive: true }).flatMap((file) =>
    file.endsWith('.md') ? `docs/${file}` : [],
  );
  expect(['README.md', ...pages].sort()).toEqual([...written, ...generated].sort());
  const untried = (page) => stepsIn(page).flatMap(({ take, code }) => (take ? [] : `${page}: ${code}`));
  expect(written.flatMap(untried)).toEqual([]);
});

// In order, and in one folder: later pages use the program and the plan that the README makes.
test.each(written)('a reader can follow %s', { timeout: 1_200_000 }, async (page) => {
  const reading = { page };
  for (const { take } of stepsIn(page)) await take?.(reading);
});

test('every command of the manual, in its prose too, has only flags that its help lists', () => {
  const helps = textOf('docs/reference/commands.md').split('\n## ');
  const typed = written.flatMap(blocksIn).flatMap((block) => (block.language === 'sh' ? linesOf(block) : []));
  const quoted = written.flatMap((page) => proseOf(page).match(/(?<=`(?:npx )?)farpage [^`]+/g) ?? []);
  for (const line of [...typed.map(({ command }) => command), ...quoted].filter((each) => /^farpage \w/.test(each))) {
    const [, name, ...words] = line.split(' -- ')[0].split(/\s+/);
    const help = helps.find((each) => each.startsWith(`\`${name}\``));
    expect(help, line).toBeDefined();
    for (const flag of words.filter((word) => word.startsWith('--'))) expect(help, line).toContain(`  ${flag} `);
  }
});

test('list, with nothing to list, gives the choices', async () => {
  expect((await farpage(['list'])).stderr).toContain('choose from machines, invariants');
});

test("a chart's format follows its file's extension", async () => {
  expect(outputOf('farpage chart ddr --out ddr.dot > /dev/null && cat ddr.dot')).toMatch(/^digraph/);
  expect((await farpage(['chart', 'ddr', '--out', 'ddr.png'])).status).toBe(2);
});

const anchorsIn = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test.each([...written, ...generated])('the links of %s lead somewhere', (page) => {
  const broken = [...proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(target) || (anchor !== undefined && !anchorsIn(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the README links to every page', () => {
  expect([...written.slice(1), ...generated].filter((page) => !textOf('README.md').includes(`(${page})`))).toEqual([]);
});

test('every command has an example in its help', () => {
  const helps = blocksIn('docs/reference/commands.md').map(({ code }) => code);
  expect(helps.length).toBeGreaterThan(5);
  for (const help of helps) expect(help).toMatch(/^Usage: farpage (\w+).*Examples?:\n +[^\n]*farpage \1/s);
});

test('the reference describes every type that it lists as an export', () => {
  const [listed] = textOf('docs/reference/api.md').split('| export |');
  const described = generated.map(textOf).join('\n');
  const isDescribed = (name) => new RegExp(`(interface|type|class) ${name}\\b|^\\| \`${name}\``, 'm').test(described);
  expect(listed.match(/(?<=`)[A-Z]\w+(?=`)/g).filter((name) => !/^.iB$/.test(name) && !isDescribed(name))).toEqual([]);
});
