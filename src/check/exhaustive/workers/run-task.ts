import type { Recipe } from '../../../campaign/recipe.js';
import type { FilePaths } from '../../../campaign/shared-files.js';
import type { Taken } from '../../coverage.js';
import type { Question } from '../../subject.js';
import { prepare } from '../prepare.js';
import type { Deed, Happening, Trial } from '../search/bench.js';
import { type Miss, Transitions } from '../search/transitions.js';
import type { Vector } from '../state/catalogue.js';
import type { Lessons } from '../state/declared.js';
import { Packer, type Parcel, Unpacker } from './parcel.js';

/** What is searched, as plain data. */
export interface Brief {
  readonly recipe: Recipe;
  readonly question: Question;
  readonly prunes: boolean;
  readonly hold?: number;
}

export interface Task extends Brief {
  /** Tells one pass of one search from another. */
  readonly pass: string;
  readonly lessons: Lessons;
  readonly parcel: Parcel;
  /** Each state is the cells that differ from the start, each followed by its value. */
  readonly trials: readonly { readonly state: number[]; readonly deed: Deed }[];
  /** The deeds that lead from the start to one of those states. To do them, a worker meets the classes that it needs. */
  readonly way?: readonly (readonly string[])[];
}

interface Done {
  readonly used: number[];
  readonly writes: number[];
  readonly bumps: number[];
  readonly happening: Happening;
}

export interface Reply {
  readonly parcel: Parcel;
  /** Null for a trial that it could not do. */
  readonly results: (Done | null)[];
  readonly taken: Taken;
}

let latest: { readonly pass: string; readonly transitions: Promise<Transitions> } | undefined;

async function transitionsFor(
  { recipe, question, prunes, hold, lessons }: Task,
  paths: FilePaths,
): Promise<Transitions> {
  const { plan, hasTaker } = await prepare(recipe, question, paths);
  return new Transitions({ plan, rules: { hasTaker, prunes, hold } }, lessons);
}

function follow(transitions: Transitions, way: NonNullable<Task['way']>): void {
  let vector: Vector = [];
  for (const labels of way) {
    const choices = transitions.choicesIn(vector);
    const moves = choices.moves.filter(({ label }) => label === labels[0]);
    const misses: Miss[] = [];
    let expansion = transitions.expand(vector, { ...choices, moves }, misses);
    while (expansion === undefined) {
      transitions.resolve(misses.splice(0));
      expansion = transitions.expand(vector, { ...choices, moves }, misses);
    }
    const outcome = expansion.outcomes.find((each) => each.labels.join() === labels.join());
    if (outcome === undefined) return;
    vector = transitions.after(expansion.vector, outcome);
  }
}

function perform(transitions: Transitions, task: Task): Reply {
  const { catalogue, bench } = transitions;
  follow(transitions, task.way ?? []);
  const [unpacker, packer] = [new Unpacker(catalogue, task.parcel), new Packer(catalogue)];
  const trials = task.trials.flatMap(({ state, deed }, at): (Trial & { at: number })[] => {
    const pairs = unpacker.pairs(state);
    return pairs === undefined ? [] : [{ at, deed, vector: catalogue.after([], pairs) }];
  });
  const results: Reply['results'] = task.trials.map(() => null);
  bench.perform(
    trials,
    () => true,
    ({ at }, { reads, writes, bumps, happening }) => {
      const used = reads.filter((_, place) => place % 2 === 0).map(packer.cell);
      results[at] = { used, writes: packer.pairs(writes), bumps: bumps.map(packer.token), happening };
    },
  );
  return { parcel: packer.parcel, results, taken: bench.taken };
}

/** Null if anything goes wrong. The command's own thread then meets the same, and knows what to make of it. */
export async function runTask(task: Task, paths: FilePaths): Promise<Reply | null> {
  if (latest?.pass !== task.pass) latest = { pass: task.pass, transitions: transitionsFor(task, paths) };
  try {
    return perform(await latest.transitions, task);
  } catch {
    latest = undefined;
    return null;
  }
}
