import { InputError } from '../input-error.js';
import { type RunResult, resultOf } from '../run/result.js';
import type { World } from '../run/world.js';
import { type Plan, withPlan } from '../scenario/plan.js';
import { withValue } from '../scenario/reading/overrides.js';
import { unknownName } from '../text/choice.js';
import type { Protocol } from '../topology/parts.js';
import { playInOrder } from './exhaustive/order/run.js';
import { COMPONENT_FAULT } from './findings.js';
import { play, withDefect } from './play.js';
import { type Replay, readReplay } from './replay-file.js';
import { ToldWorld } from './story/retell.js';
import { formatStory, type StoryStep } from './story/story.js';

interface ReplayFileOptions {
  readonly protocol?: Protocol;
  /** Tells every step of a long story. */
  readonly verbose?: boolean;
  /** Called with the world before it starts, and the invariant that the file was saved for. */
  readonly observe?: (world: World, invariant: string) => void;
}

export interface Replayed {
  readonly result: RunResult;
  readonly protocol: Protocol;
  /** The invariant that the file was saved for. */
  readonly invariant: string;
  /** Ends with the violation, if there is one: the file's own if it comes again, or else the first. */
  readonly story: readonly StoryStep[];
}

export const playReplay = (
  world: World,
  { order, invariant, generated, ...rest }: Pick<Replay, 'order' | 'loop' | 'isOfVersion1' | 'invariant' | 'generated'>,
): void =>
  order === undefined ? play(world, { awaited: invariant, isTiny: generated }) : playInOrder(world, { ...rest, order });

function planFor(plan: Plan, { invariant, defect }: Replay, file: string): Plan {
  const names = [...plan.invariants.map(({ name }) => name), COMPONENT_FAULT];
  if (!names.includes(invariant)) throw new InputError(unknownName('invariant', invariant, names), { file });
  try {
    return withDefect(plan, defect);
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.reason, { file }) : error;
  }
}

export async function replayFile(
  file: string,
  { protocol, observe, verbose }: ReplayFileOptions = {},
): Promise<Replayed> {
  const replay = await readReplay(file);
  const source =
    protocol === undefined ? replay.source : withValue(replay.source, 'monitor.protocol', protocol, '--protocol');
  return withPlan(source, false, (plan) => {
    const world = new ToldWorld(planFor(plan, replay, file));
    observe?.(world, replay.invariant);
    playReplay(world, replay);
    const result = resultOf(world);
    const violation = result.violations.find(({ invariant }) => invariant === replay.invariant) ?? result.violations[0];
    return { result, protocol: plan.protocol, invariant: replay.invariant, story: world.story(violation, verbose) };
  });
}

/** What `replay` gives. */
export interface ReplayResult extends RunResult {
  /** The lines that `farpage replay` prints. */
  readonly story: readonly string[];
}

export const replayResultOf = ({ result, story }: Replayed): ReplayResult => ({ ...result, story: formatStory(story) });

export const replayJob = async ({ file, protocol }: { file: string; protocol?: Protocol }): Promise<ReplayResult> =>
  replayResultOf(await replayFile(file, { protocol }));
