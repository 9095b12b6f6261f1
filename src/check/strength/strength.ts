import { type Component, chartName } from '../../../machines/component.js';
import { splitter } from '../../../machines/kernel/threads/splitter.js';
import { writeback } from '../../../machines/kernel/threads/writeback.js';
import { anyOf } from '../../../machines/kinds.js';
import { feed } from '../../campaign/pool.js';
import { InputError } from '../../input-error.js';
import { World } from '../../run/world.js';
import { withPlan } from '../../scenario/plan.js';
import { unknownName } from '../../text/choice.js';
import { COMPONENT_FAULT, type Evidence } from '../findings.js';
import type { Crew } from '../search/crew.js';
import type { Task } from '../search/jobs.js';
import { type Bounds, search } from '../search/search.js';
import { NAMED_MIGRATORS, planFor, type Subject } from '../subject.js';
import { type Sabotage, sabotagesOf } from './sabotage.js';

export interface Blow extends Sabotage {
  readonly caught: boolean;
  /** The first to notice, or `component-fault`. */
  readonly invariant: string | null;
}

/** The charts that carry the protocol. The rest of the hardware decides only how long things take. */
const onlyKeepsTime = anyOf('cpu', 'cci', 'ddr', 'switch');

/** Every name of the wanted machines. By default those are all that ran, but for the standard hardware. */
export function sabotagesFor(subject: Subject, asked: readonly string[], ran?: Evidence): Promise<Sabotage[]> {
  return withPlan(subject.scenarioWith(subject.variation(1)), true, (standard) => {
    const plan = planFor(standard, subject);
    const parts = [...new World(plan).sim.actors.values()].map(({ component }) => component);
    const mixed = subject.survey.mixesMigrators ? Object.values(NAMED_MIGRATORS) : [];
    const all: Component[] = [...Object.values(plan.settings.components), ...parts, ...mixed, splitter, writeback];
    const byKind = new Map(all.map((each) => [chartName(each), each]));
    const { migration } = plan.settings.kernel;
    const wanted = asked.map((name) =>
      (name === 'classic' && byKind.get('migrator') === NAMED_MIGRATORS.classic) ||
      (name === migration && mixed.length === 0)
        ? 'migrator'
        : name,
    );
    const stranger = wanted.find((kind) => !byKind.has(kind));
    if (stranger !== undefined) throw new InputError(unknownName('machine', stranger, [...byKind.keys()]));
    const isOwn = (kind: string): boolean => Object(subject.source.data).components?.[kind] !== undefined;
    const isWanted = (kind: string): boolean =>
      wanted.length > 0
        ? wanted.includes(kind)
        : ran?.taken[kind] !== undefined && (!onlyKeepsTime({ kind }) || isOwn(kind));
    return [...byKind].flatMap(([name, component]) => (isWanted(name) ? sabotagesOf(component) : []));
  });
}

/** The unbroken design has passed, so whatever else falls over now, such as an invariant of the user's, has noticed. */
function faultOf(error: unknown): string {
  if (error instanceof InputError) throw error;
  return COMPONENT_FAULT;
}

/** Searches once for each sabotage, until anything notices it. One that is cut short is left out. */
export async function strike(
  subject: Subject,
  sabotages: readonly Sabotage[],
  crew: Crew,
  { runs, signal, onStruck }: Pick<Bounds, 'runs' | 'signal'> & { onStruck?: (done: number, all: number) => void },
): Promise<Blow[]> {
  const blows = new Map<Sabotage, Blow>();
  await feed(crew, sabotages, async (sabotage) => {
    if (signal?.aborted) return;
    const question = { ...subject.question, sabotage, first: true };
    // Most are caught by their first task, so no search runs ahead of itself.
    const lane = { capacity: 1, perform: (task: Task) => crew.perform(task, question) };
    const bounds = { runs, deadlineMs: Infinity, signal, onProgress: undefined };
    const invariant = await search({ question, isGiven: subject.isGiven }, lane, bounds).then(
      ({ failures }) => failures.at(0)?.invariant,
      faultOf,
    );
    if (invariant === undefined && signal?.aborted) return;
    blows.set(sabotage, { ...sabotage, caught: invariant !== undefined, invariant: invariant ?? null });
    onStruck?.(blows.size, sabotages.length);
  });
  return sabotages.flatMap((sabotage) => blows.get(sabotage) ?? []);
}
