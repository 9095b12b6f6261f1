import { invariantNames } from '../../../scenario/plan.js';
import { addTaken, type Taken } from '../../coverage.js';
import { COMPONENT_FAULT, type Evidence } from '../../findings.js';
import type { Choices } from '../order/choices.js';
import type { Vector } from '../state/catalogue.js';
import type { Lessons } from '../state/declared.js';
import { Alphabet, Fingerprinter, type FingerprintOptions } from '../state/fingerprint.js';
import type { Course } from './course.js';
import type { Explorer } from './explorer.js';
import { type Act, BEFORE_START, StateGraph } from './graph.js';
import { StateTable } from './ints.js';
import type { Probe } from './loops.js';
import { type Expansion, type Miss, Outcome, Transitions } from './transitions.js';
import type { Setting } from './walk.js';

/** States are taken so many at a time. It is fixed, since what is found must not depend on the number of workers. */
const CHUNK = 1024;
/** A part whose state grows without end must not hang the search. */
const MOST_STEPS = 10_000;
const WAITING_BYTES = 100;
const MOST_REMEMBERED_VECTORS = 50_000;

/** Has some of the misses run elsewhere, and the rest here. */
export interface Helpers {
  /** The transitions that the others have taken. */
  readonly taken: Taken;
  /** It may leave some, if it has resolved others. `wayTo` gives the labels of each step from the start to one. */
  resolve(transitions: Transitions, misses: readonly Miss[], wayTo: (miss: Miss) => Act['labels'][]): Promise<void>;
}

/** A state that has been seen, and not yet gone on from. */
interface Waiting {
  readonly state: number;
  readonly vector: Vector;
  readonly low: number;
  readonly high: number;
  /** An invariant has been broken on the way here, so a part that falls over is only a victim of that. */
  readonly isSpoilt: boolean;
  choices: Choices | undefined;
  expansion: Expansion | undefined;
}

function mix(cell: number, value: number, seed: number): number {
  let hash = Math.imul(value ^ seed, 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 15) ^ Math.imul(cell + 1, seed), 0xc2b2ae35);
  hash = Math.imul(hash ^ (hash >>> 13), 0x27d4eb2f);
  return hash ^ (hash >>> 16);
}

const [LOW, HIGH] = [0x243f6a89, 0x13198a2f];

/** Goes through the states breadth first, so each violation comes with a shortest way to it. */
export class Sweep implements Explorer {
  readonly graph = new StateGraph<Outcome>();
  readonly fingerprinting: FingerprintOptions;
  readonly transitions: Transitions;
  private readonly table = new StateTable();
  private readonly used: Outcome[] = [];
  private readonly vectors = new Map<number, Vector>();
  private readonly deaths = new Map<string, number>();
  private steps = 0;
  private next: Waiting[] = [];
  /** A state's hash is the sum of one for each cell, so a step changes it only for the cells that it writes. */
  private low = 0;
  private high = 0;

  constructor(
    private readonly setting: Setting,
    lessons: Lessons,
    private readonly course: Course,
    private readonly helpers?: Helpers,
  ) {
    this.transitions = new Transitions(setting, lessons);
    this.fingerprinting = { alphabet: new Alphabet(), lateSenders: lessons.lateSenders, copiesShared: true };
  }

  get evidence(): Evidence {
    const { bench } = this.transitions;
    const [taken, { unwatched }] = [addTaken(bench.taken, this.helpers?.taken ?? {}), bench.rig.world.inspections];
    const reached = new Map(this.deaths);
    const exercised = new Map(invariantNames(this.setting.plan).map((name) => [name, 0]));
    let messages = 0;
    for (const { happening, uses } of this.used) {
      messages += uses * happening.messages;
      for (const name of happening.situations) reached.set(name, (reached.get(name) ?? 0) + uses);
      for (const name of new Set([...happening.judged, ...happening.broken]))
        if (exercised.has(name)) exercised.set(name, (exercised.get(name) ?? 0) + uses);
    }
    const [runs, landmarks] = [this.steps, {}];
    return {
      met: {},
      runs,
      messages,
      landmarks,
      taken,
      unwatched,
      reached: Object.fromEntries(reached),
      exercised: Object.fromEntries(exercised),
    };
  }

  async explore(): Promise<void> {
    const { course, graph, transitions } = this;
    const start = new Outcome(transitions.bench.start, [], [], false);
    const before = { state: BEFORE_START, vector: [], low: 0, high: 0, isSpoilt: false };
    this.follow({ ...before, choices: undefined, expansion: undefined }, [], start);
    for (let depth = 0; this.next.length > 0; depth++) {
      if (depth > MOST_STEPS) return course.noteTooDeep(MOST_STEPS);
      const level = this.next.reverse();
      this.next = [];
      while (level.length > 0) {
        const waiting = level.length + this.next.length;
        const { bytes, changingCells } = transitions.catalogue;
        const waitingBytes = waiting * (WAITING_BYTES + 8 * changingCells.length);
        if (!(await course.mayGoOn(graph.states - 1, waiting, bytes + graph.bytes + this.table.bytes + waitingBytes)))
          return;
        const chunk = level.splice(-CHUNK).reverse();
        await this.expand(chunk);
        for (const each of chunk) this.commit(each);
      }
    }
  }

  probe(states: readonly number[]): Probe[] {
    const { transitions } = this;
    const misses: Miss[] = [];
    const vectors = states.map((state) => this.judged(this.vectorOf(state)));
    for (const vector of vectors) transitions.judge(vector, 'cycling', misses);
    transitions.resolve(misses);
    return vectors.map((vector) => {
      const { owed, isCalm } = transitions.choicesIn(vector);
      const outcome = transitions.judge(vector, 'cycling', []);
      if (outcome !== undefined) this.use(outcome);
      return { owed, isCalm, unmet: outcome?.happening.broken ?? [] };
    });
  }

  fingerprintOf(state: number): string {
    const vector = this.vectorOf(state);
    const { store, rig } = this.transitions.bench;
    store.restoreAll(vector);
    return new Fingerprinter(rig.inventory, this.fingerprinting).fingerprint();
  }

  rest(): void {
    this.transitions.bench.store.restoreAll([]);
  }

  vectorOf(state: number): Vector {
    const { graph, vectors } = this;
    if (vectors.size > MOST_REMEMBERED_VECTORS) vectors.clear();
    const way: number[] = [];
    let at = state;
    for (; graph.from(graph.entryOf(at)) !== BEFORE_START && !vectors.has(at); at = graph.from(graph.entryOf(at)))
      way.push(at);
    let vector = vectors.get(at) ?? [];
    for (const each of way.reverse()) {
      vector = this.transitions.after(this.judged(vector), graph.act(graph.entryOf(each)));
      vectors.set(each, vector);
    }
    return vector;
  }

  private judged(vector: Vector): Vector {
    const { transitions } = this;
    const { judgement } = transitions.choicesIn(vector);
    const outcome = judgement && transitions.judge(vector, judgement, []);
    return outcome === undefined ? vector : transitions.after(vector, outcome);
  }

  private async expand(chunk: readonly Waiting[]): Promise<void> {
    const { transitions, helpers, graph } = this;
    for (let open = chunk; open.length > 0; ) {
      const misses: Miss[] = [];
      const states: number[] = [];
      open = open.filter((each) => {
        each.choices ??= transitions.choicesIn(each.vector);
        each.expansion = transitions.expand(each.vector, each.choices, misses);
        while (states.length < misses.length) states.push(each.state);
        return each.expansion === undefined;
      });
      const wayTo = (miss: Miss): Act['labels'][] =>
        graph
          .wayTo(states[misses.indexOf(miss)])
          .slice(1)
          .map((edge) => graph.act(edge).labels);
      if (helpers === undefined) transitions.resolve(misses);
      else await helpers.resolve(transitions, misses, wayTo);
    }
  }

  private commit(waiting: Waiting): void {
    const { expansion } = waiting;
    if (expansion === undefined) return;
    const { judgement, vector, outcomes } = expansion;
    let from = waiting;
    if (judgement !== undefined) {
      const isSpoilt = this.report(waiting, judgement, false);
      if (judgement.happening.isFatal) return;
      this.hash(waiting, waiting.vector, this.transitions.writesOf(waiting.vector, judgement), isSpoilt);
      from = { ...waiting, low: this.low, high: this.high, isSpoilt };
    }
    for (const outcome of outcomes) this.follow(from, vector, outcome);
  }

  private follow(from: Waiting, vector: Vector, outcome: Outcome): void {
    const { graph, transitions } = this;
    this.steps++;
    const isSpoilt = this.report(from, outcome, true);
    if (outcome.happening.isFatal) return;
    for (const name of outcome.happening.deaths) {
      const situation = transitions.situationOfDeath(vector, name);
      if (situation !== undefined) this.deaths.set(situation, (this.deaths.get(situation) ?? 0) + 1);
    }
    const writes = transitions.writesOf(vector, outcome);
    this.hash(from, vector, writes, isSpoilt);
    const { low, high } = this;
    const state = this.table.numberOf(low, high, graph.states);
    if (state === graph.states) {
      const next = transitions.catalogue.after(vector, writes);
      this.next.push({ state, vector: next, low, high, isSpoilt, choices: undefined, expansion: undefined });
    }
    if (outcome.place < 0) outcome.place = graph.acts.push(outcome) - 1;
    graph.add(from.state, outcome.place, state);
  }

  private hash(from: Waiting, vector: Vector, writes: readonly number[], isSpoilt: boolean): void {
    const { catalogue } = this.transitions;
    let { low, high } = from;
    for (let at = 0; at < writes.length; at += 2) {
      const cell = writes[at];
      const before = catalogue.valueAt(vector, cell);
      low = (low + mix(cell, writes[at + 1], LOW) - mix(cell, before, LOW)) | 0;
      high = (high + mix(cell, writes[at + 1], HIGH) - mix(cell, before, HIGH)) | 0;
    }
    this.low = isSpoilt === from.isSpoilt ? low : (low + LOW) | 0;
    this.high = high;
  }

  private use(outcome: Outcome): void {
    if (outcome.uses++ === 0) this.used.push(outcome);
  }

  /** Returns whether the run is spoilt after it. */
  private report({ state, isSpoilt }: Waiting, outcome: Outcome, isMove: boolean): boolean {
    const { course, graph } = this;
    const { broken, labels } = outcome.happening;
    this.use(outcome);
    for (const invariant of broken) {
      if (course.breaches.has(invariant) || !course.wants(invariant) || (isSpoilt && invariant === COMPONENT_FAULT))
        continue;
      const order = [...graph.labelsOf(graph.wayTo(state)), ...(isMove ? labels : [])];
      course.note({ invariant, run: this.steps, order }, graph.states);
    }
    return isSpoilt || broken.length > 0;
  }
}
