import { existsSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, parse, resolve } from 'node:path';
import { sizeOf } from '../../properties/arbitraries/shrinking.js';
import type { Recipe } from '../campaign/recipe.js';
import { onFile } from '../files/file-error.js';
import { checkWritable, writeWhole } from '../files/output.js';
import { InputError } from '../input-error.js';
import { withPlan } from '../scenario/plan.js';
import type { Source } from '../text/source.js';
import { isKill } from './exhaustive/order/mishaps.js';
import { violationsIn } from './findings.js';
import { withDefect } from './play.js';
import { playReplay } from './replay.js';
import { replayText } from './replay-file.js';
import { pooled } from './search/crew.js';
import type { Failure } from './search/jobs.js';
import { ToldWorld } from './story/retell.js';
import { formatStory } from './story/story.js';
import type { Question, Subject } from './subject.js';

export interface Finding {
  readonly invariant: string;
  readonly message: string;
  /** The first run that broke it, counted from 1. */
  readonly run: number;
  /** The program steps and faults left after shrinking. */
  readonly steps: number;
  /** The replay file, if a folder was given for it. */
  readonly file?: string;
  readonly story: readonly string[];
}

export interface Counterexample {
  readonly invariant: string;
  readonly run: number;
  readonly source: Source;
  readonly order?: string[];
  readonly loop?: string[];
  readonly generated?: true;
}

/** Refuses now a folder that could not be made or written to later. It is made only if there is a failure. */
export function checkFolder(folder: string): void {
  let existing = resolve(folder);
  while (!existsSync(existing)) existing = dirname(existing);
  if (!statSync(existing).isDirectory())
    throw new InputError(`cannot hold replay files: ${existing} is not a folder`, { file: folder });
  checkWritable(join(existing, 'replay.json'));
}

function notDeterministic({ run, invariant }: Pick<Counterexample, 'run' | 'invariant'>, how: string): Error {
  const error = new Error(
    `run ${run} broke ${invariant}, but ${how}: the scenario's code is not deterministic. ` +
      'Look for a clock, Math.random, or state that is kept from one run to the next',
  );
  // The place where this was noticed says nothing of the cause.
  return Object.assign(error, { stack: '' });
}

/** Runs each failure on a thread that has run nothing else, as `farpage replay` will. */
export async function confirmAfresh(subject: Subject, recipe: Recipe, failures: readonly Failure[]): Promise<void> {
  for (const failure of failures) {
    const crew = await pooled(subject, recipe, { workers: 1 });
    const again = await crew.perform({ kind: 'confirm', ...failure }).finally(() => crew.close());
    if (again.failures.length === 0) throw notDeterministic(failure, 'not when its module was loaded afresh');
  }
}

const moduleLineOf = (text: string): string | undefined => /^ {2}"module": .*$/m.exec(text)?.[0];

/** A module's failure is named after the module, and after the protocol or defect only if that is not the usual one. */
const designWords = ({ module }: Source, variant: string): string[] =>
  module === undefined ? [variant] : [parse(module).name, ...(variant === 'hardened' ? [] : [variant])];

/** Another design's failure is never written over. An earlier one of the same module is: it would load the edited code. */
function fileFor(text: string, stem: string): string {
  for (let number = 1; ; number++) {
    const file = number === 1 ? `${stem}.json` : `${stem}-${number}.json`;
    if (!existsSync(file)) return file;
    const earlier = onFile(file, 'read', () => readFileSync(file, 'utf8'));
    if ((moduleLineOf(earlier) ?? earlier) === (moduleLineOf(text) ?? text)) return file;
  }
}

/** Runs a counterexample twice more, to see that it does the same and to get its story, and saves it. */
export function record(
  { invariant, run, source, order, loop, generated }: Counterexample,
  { defect, seed }: Question,
  folder?: string,
): Promise<Finding> {
  return withPlan(source, true, (plan) => {
    const [earlier, world] = [0, 1].map(() => new ToldWorld(withDefect(plan, defect)));
    const [once, violation] = [earlier, world].map((each) =>
      violationsIn(each, () => playReplay(each, { order, loop, invariant, generated })).find(
        (found) => found.invariant === invariant,
      ),
    );
    if (violation === undefined || once === undefined) throw notDeterministic({ run, invariant }, 'not again');
    if (once.message !== violation.message || earlier.sim.digest !== world.sim.digest)
      throw notDeterministic({ run, invariant }, 'in another way each time');
    const { message } = violation;
    const story = formatStory(world.story(violation));
    const finding = { invariant, message, run, steps: sizeOf(source.data) + Number(order?.some(isKill) ?? false) };
    if (folder === undefined) return { ...finding, story };
    const name = [
      ...designWords(source, defect ?? plan.protocol),
      invariant,
      order === undefined ? `seed${seed}-run${run}` : 'exhaustive',
    ].join('-');
    const stem = join(folder, name.replace(/[^\w-]/g, '_').slice(0, 200));
    const text = replayText({ invariant, message, story, defect, order, loop, generated, source }, stem);
    const file = fileFor(text, stem);
    mkdirSync(folder, { recursive: true });
    writeWhole(file, text);
    return { ...finding, file, story };
  });
}
