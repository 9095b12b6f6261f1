// Turns a page into the steps that its reader would take.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { run } from 'farpage';
import { load } from 'js-yaml';
import { expect } from 'vitest';
import { hasTools } from '../profile/rig.js';
import { CLAIMS, SNIPPETS } from './claims.js';
import { blocksIn, linesOf, textOf } from './pages.js';
import { folder, IS_THOROUGH, outputOf, save, shortened } from './reader.js';

/** .ci/run is the first two. The last is another project's tool, and needs root and a kernel with DAMON. */
const NEVER_RUN = /^npm ci|^npx vitest|^sudo damo /;
/** These take many seconds, however little they are asked to do. */
const DEAR =
  /^farpage (reproduce|review)|--measure|--strength|three\.rec|^farpage profile (?!--plan placed -- ).*-- \.\//;
const RECORDS = /^(cc|valgrind) |three-objects|three\.rec/;
const VIOLATES = /^farpage replay (?!.*hardened)/;
const MAY_VIOLATE = /--defect|published/;

const isLeftOut = (line) =>
  NEVER_RUN.test(line) || (DEAR.test(line) && !IS_THOROUGH) || (RECORDS.test(line) && !hasTools('valgrind', 'cc'));

/** Many pages have the same commands. What a page has saved for itself may change. */
const outputs = new Map();
const remembered = (line, statuses, { file }) => {
  const key = `${line} ${file !== undefined && line.includes(file) ? textOf(join(folder, file)) : ''}`;
  if (outputs.has(key)) return outputs.get(key);
  // A command whose file this one writes over must be run again.
  const [out] = line.match(/ --out \S+/) ?? [];
  for (const earlier of outputs.keys()) if (out !== undefined && earlier.includes(out)) outputs.delete(earlier);
  outputs.set(key, outputOf(line, statuses));
  return outputs.get(key);
};

function type({ command, status: commented }, isShown, reading) {
  reading.command = command;
  reading.output = undefined;
  if (isLeftOut(command)) return;
  const claim = CLAIMS.find(([page, start]) => reading.page.endsWith(page) && command.startsWith(start))?.[2];
  const isCheck = command.startsWith('farpage check');
  // Each seeded defect has a test of its own, so a quick reading need not search for it.
  const status = IS_THOROUGH || !command.includes('--defect') ? commented : undefined;
  const isWhole = isShown || status !== undefined || (claim !== undefined && !isCheck);
  let line = isWhole ? command : shortened(command);
  if (isCheck && isWhole && !/--first|--exhaustive/.test(line)) line += ' --first';
  if (/^farpage (check|sweep|reproduce)/.test(line)) line += ' --workers 1';
  if (line.startsWith('placed/run')) line = line.replace(' ', ' --far 0 ');
  const stated = status ?? (VIOLATES.test(command) ? 1 : undefined);
  const statuses =
    stated !== undefined ? [Number(stated)] : (isShown && isCheck) || MAY_VIOLATE.test(line) ? [0, 1] : [0];
  reading.output = remembered(line, statuses, reading);
  claim?.(reading.output, reading);
}

/** The figures of a real program vary with its compiler. */
const wordsOf = (text) => text.replace(/\d[\d,.]*|█/g, '').replace(/\s+/g, ' ');

function compare(shown, { command, output }) {
  if (output === undefined) return;
  if (!RECORDS.test(command)) expect(output).toContain(shown.trim());
  else if (IS_THOROUGH)
    for (const piece of shown.split('...\n')) expect(wordsOf(output)).toContain(wordsOf(piece).trim());
}

function patch(diff, { file }) {
  const [before, after] = ['-', '+'].map((sign) =>
    diff
      .split('\n')
      .flatMap((line) => (line[0] === sign ? line.slice(1) : []))
      .join('\n'),
  );
  const source = textOf(join(folder, file));
  expect(source).toContain(before);
  save(source.replace(before, after), file);
}

function runProgram(code) {
  const program = IS_THOROUGH ? code : code.replace(/numRuns: \d+/, 'numRuns: 2');
  const { status, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', program], { encoding: 'utf8' });
  expect([status, stderr]).toEqual([0, '']);
}

async function runScenario(code) {
  const processes = [{ name: 'p', workload: { kind: 'script', steps: [{ alloc: 'a', size: '8KiB' }] } }];
  expect((await run({ processes, ...load(code), until: '1ms' })).violations).toEqual([]);
}

const examples = readdirSync('examples').flatMap((name) => (name.endsWith('.ts') ? textOf(`examples/${name}`) : []));
const isExcerpt = (code) =>
  examples.some((example) => code.split('\n').every((line) => example.includes(line.replace(/ \/\/.*/, '').trim())));

/** Undefined for a block that nothing would run or check. */
function stepOf(block, previous, next) {
  const { lead, language, code } = block;
  const [, own] = SNIPPETS.find(([part]) => code.includes(part)) ?? [];
  if (own !== undefined) return () => own(code);
  const [, file] = lead.match(/Save (?:this|it)[\w ]* as `([\w.-]+)`/) ?? [];
  if (file !== undefined) return (reading) => save(code, Object.assign(reading, { file }).file);
  if (lead.includes('to the end of the file')) return ({ file }) => save(textOf(join(folder, file)) + code, file);
  switch (language) {
    case 'sh':
      return (reading) => {
        const lines = linesOf(block);
        let printed = '';
        for (const line of lines) {
          type(line, next?.language === 'text' && !SNIPPETS.some(([part]) => next.code.includes(part)), reading);
          if (reading.output !== undefined) printed += reading.output;
        }
        if (reading.output !== undefined) reading.output = printed;
      };
    case 'text':
      return ['sh', 'diff'].includes(previous?.language) ? (reading) => compare(code, reading) : undefined;
    case 'diff':
      return (reading) => {
        patch(code, reading);
        if (next?.language === 'text') type({ command: reading.command }, true, reading);
      };
    case 'js':
      return () => runProgram(code);
    case 'yaml':
      return () => runScenario(code);
    case 'ts':
      // The examples have tests of their own.
      return isExcerpt(code) ? () => {} : undefined;
  }
}

export const stepsIn = (page) =>
  blocksIn(page).map((block, at, all) => ({ ...block, take: stepOf(block, all[at - 1], all[at + 1]) }));
