import { existsSync, mkdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { sizeOf } from '../../properties/arbitraries/shrinking.js';
import { checkWritable, writeWhole } from '../files/output.js';
import { InputError } from '../input-error.js';
import { withPlan } from '../scenario/plan.js';
import type { Source } from '../scenario/source.js';
import { KILL } from './exhaustive/order.js';
import { violationsIn } from './findings.js';
import { withDefect } from './play.js';
import { playReplay } from './replay.js';
import { replayText } from './replay-file.js';
import { ToldWorld } from './retell.js';
import { formatStory } from './story.js';
import type { Question } from './subject.js';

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
}

/** Refuses now a folder that could not be made or written to later. It is made only if there is a failure. */
export function checkFolder(folder: string): void {
  let existing = resolve(folder);
  while (!existsSync(existing)) existing = dirname(existing);
  if (!statSync(existing).isDirectory())
    throw new InputError(`cannot hold replay files: ${existing} is not a folder`, { file: folder });
  checkWritable(join(existing, 'replay.json'));
}

/** Runs a counterexample once more to get its story, and saves it. */
export function record(
  { invariant, run, source, order }: Counterexample,
  { defect, seed }: Question,
  folder?: string,
): Promise<Finding> {
  return withPlan(source, true, (plan) => {
    const world = new ToldWorld(withDefect(plan, defect));
    const violation = violationsIn(world, () => playReplay(world, { order })).find(
      (each) => each.invariant === invariant,
    );
    if (violation === undefined)
      throw new Error(`run ${run} broke ${invariant} once, but not again: some part is not deterministic`);
    const { message } = violation;
    const story = formatStory(world.story(violation));
    const finding = { invariant, message, run, steps: sizeOf(source.data) + Number(order?.includes(KILL) ?? false) };
    if (folder === undefined) return { ...finding, story };
    const name = [
      defect ?? plan.protocol,
      invariant,
      order === undefined ? `seed${seed}-run${run}` : 'exhaustive',
    ].join('-');
    const file = join(folder, `${name.replace(/[^\w-]/g, '_').slice(0, 200)}.json`);
    mkdirSync(folder, { recursive: true });
    writeWhole(file, replayText({ invariant, message, story, defect, order, source }, file));
    return { ...finding, file, story };
  });
}
