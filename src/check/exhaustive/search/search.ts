import { withStepLimit } from '../../../run/step-limit.js';
import { World } from '../../../run/world.js';
import { isBuiltIn } from '../../../topology/parts.js';
import { type Evidence, violationsIn } from '../../findings.js';
import type { Question } from '../../subject.js';
import { playInOrder } from '../order/run.js';
import { Lesson, type Lessons, NO_LESSONS, withLesson } from '../state/declared.js';
import { type Breach, Course, type Limits } from './course.js';
import { Descent } from './descent.js';
import type { Explorer } from './explorer.js';
import { Loops, type Probe } from './loops.js';
import { type Effort, type Mismatch, spotCheck } from './spot-checks.js';
import { type Helpers, Sweep } from './sweep.js';
import { Rig, type Setting } from './walk.js';

/** A loop is believed once it has been gone round so often, since a part may count its rounds in a closure. */
const ROUNDS = 200;
const PROBES_AT_ONCE = 64;
/** A search that cannot merge may make so many times the moves of one that does, and so many more. */
const UNMERGED = { times: 2, moves: 100_000 };

/** The tests hold farpage's own parts to far more spot checks than this. */
const EFFORTS = {
  standard: { leastRuns: 1, mostSteps: 300, stride: 20 },
  onNodes: { leastRuns: 20, mostSteps: 6000, stride: 8 },
  ownParts: { leastRuns: 40, mostSteps: 15_000, stride: 1 },
} satisfies Record<string, Effort>;

export interface Searched {
  readonly evidence: Evidence;
  readonly breaches: readonly Breach[];
  readonly states: number;
  /** Every state was seen. */
  readonly complete: boolean;
  /** Why it is no proof, though it may have found no violation. */
  readonly doubts: readonly string[];
  /** Why each run had to come from the start. */
  readonly unrestorable?: string;
}

export interface Search {
  readonly setting: Setting;
  readonly question: Question;
  readonly limits: Limits;
  readonly helpersFor?: (lessons: Lessons) => Helpers;
  readonly effort?: Effort;
}

function effortFor({ world }: Rig): Effort {
  const isStandard = [...world.sim.actors.values()].every(({ component }) => isBuiltIn(component));
  if (world.cluster.nodes.length === 0) return EFFORTS.ownParts;
  return isStandard && !world.plan.invariants.some(({ isOwn }) => isOwn) ? EFFORTS.standard : EFFORTS.onNodes;
}

const isRepeated = ({ plan }: Setting, breach: Breach): boolean =>
  withStepLimit((pacer) => {
    const world = new World(plan);
    world.sim.pacer = pacer;
    const violations = violationsIn(world, () => playInOrder(world, breach, ROUNDS));
    return violations.some(({ invariant }) => invariant === breach.invariant);
  });

async function findLoops(explorer: Explorer, course: Course): Promise<void> {
  const { graph } = explorer;
  const loops = new Loops(graph);
  for (const component of loops.components(new Int32Array(graph.states).map((_, state) => state))) {
    const probes = new Map<number, Probe>();
    for (let first = 0; first < component.length; first += PROBES_AT_ONCE) {
      if (course.isAnswered || !(await course.hasPatience())) return;
      const states = component.slice(first, first + PROBES_AT_ONCE);
      for (const [at, probe] of explorer.probe(states).entries()) probes.set(states[at], probe);
    }
    for (const lasso of loops.lassos(component, probes))
      if (!course.breaches.has(lasso.invariant)) course.note({ ...lasso, run: graph.edges }, graph.states);
    if (loops.isTrap(component, probes))
      course.doubts.add(
        'some parts work for ever, and the search puts off a message or a timeout for as long as they do',
      );
  }
}

interface Pass<Kind extends Explorer> {
  readonly explorer: Kind;
  readonly course: Course;
  /** It has merged two states that then behaved differently, or has found a violation that does not come again. */
  readonly flaw: string | undefined;
}

function inWords({ graph }: Explorer, { way }: Mismatch): string {
  const [label] = graph.act(way[way.length - 1]).labels;
  return `two runs whose states looked alike had come apart by the step "${label}". A part keeps state outside its context, such as in a closure`;
}

async function pass<Kind extends Explorer>(search: Search, begin: (course: Course) => Kind): Promise<Pass<Kind>> {
  const { setting, question, limits } = search;
  const course = new Course(question, limits);
  const explorer = begin(course);
  await explorer.explore();
  const hasSeenAll = course.shortfalls.size === 0;
  if (hasSeenAll) course.sequel = 'while it looked for loops';
  if (!course.isHalted) await findLoops(explorer, course);
  explorer.rest();
  const unrepeated = [...course.breaches.values()].filter(
    (breach) => (explorer instanceof Sweep || breach.loop !== undefined) && !isRepeated(setting, breach),
  );
  for (const { invariant } of unrepeated) course.breaches.delete(invariant);
  if (unrepeated.length > 0) {
    const flaw = `a run seemed to break ${unrepeated[0].invariant}, but did not when it was tried again. A part keeps state outside its context, or goes by the time`;
    return { explorer, course, flaw };
  }
  if (course.breaches.size > 0 || course.isHalted) return { explorer, course, flaw: undefined };
  if (hasSeenAll) course.sequel = 'while it made its spot checks';
  const mismatch = await spotCheck(explorer, setting, course, search.effort ?? effortFor(new Rig(setting)));
  return { explorer, course, flaw: mismatch && inWords(explorer, mismatch) };
}

const resultOf = ({ explorer, course }: Pass<Explorer>, doubts: readonly string[] = []): Searched => ({
  evidence: explorer.evidence,
  breaches: [...course.breaches.values()],
  states: explorer.graph.states - 1,
  complete: course.sequel !== undefined,
  doubts: [...new Set([...course.shortfalls, ...course.doubts, ...doubts])],
});

/** If it has merged states that may differ in what it cannot see, it tries again without, for as long as is worth it. */
async function searchFromStart(search: Search, lessons: Lessons): Promise<Searched> {
  const { setting } = search;
  const merging = await pass(search, (course) => new Descent(setting, lessons, course));
  const { explorer, course, flaw } = merging;
  const names = [...new Rig(setting).watchers.undeclared].map((name) => `"${name}"`).join(', ');
  const undeclared = `the invariant ${names} declares no \`state\`, so it may remember what the search cannot see`;
  const doubt = flaw ?? (explorer.hasMergedHistories ? undeclared : undefined);
  if (doubt === undefined) return resultOf(merging);
  if (course.isHalted || course.breaches.size > 0) return resultOf(merging, [doubt]);
  const mostWork = UNMERGED.times * explorer.work + UNMERGED.moves;
  const beyond = flaw === undefined ? 'told' : 'way';
  const apart = await pass(search, (course) => new Descent(setting, lessons, course, beyond, mostWork));
  const isWhole = apart.course.shortfalls.size === 0 && apart.flaw === undefined;
  if (isWhole || apart.course.breaches.size > 0) return resultOf(apart);
  const halts = apart.course.isHalted ? [...apart.course.shortfalls].slice(-1) : [];
  return resultOf(merging, [`${doubt}, and there are too many runs to try each by itself`, ...halts]);
}

/** Restores states and remembers steps if the scenario allows that, and otherwise runs from the start. */
export async function searchAll(search: Search): Promise<Searched> {
  const { setting, helpersFor } = search;
  for (let lessons = NO_LESSONS; ; ) {
    try {
      const { unrestorable } = lessons;
      if (unrestorable !== undefined)
        return {
          ...(await searchFromStart({ ...search, setting: { ...setting, isFromStart: true } }, lessons)),
          unrestorable,
        };
      const swept = await pass(search, (course) => new Sweep(setting, lessons, course, helpersFor?.(lessons)));
      if (swept.flaw === undefined) return resultOf(swept);
      lessons = withLesson(lessons, { unrestorable: swept.flaw });
    } catch (error) {
      if (!(error instanceof Lesson)) throw error;
      lessons = withLesson(lessons, error.learnt);
    }
  }
}
