import { Digest } from '../../../engine/digest.js';
import { type Evidence, EvidenceTaker } from '../../findings.js';
import { watchJourneys } from '../journeys.js';
import { type Lessons, Unreadable } from '../state/declared.js';
import { Alphabet, Fingerprinter, type FingerprintOptions } from '../state/fingerprint.js';
import { checkSenders } from './bench.js';
import type { Course } from './course.js';
import type { Explorer } from './explorer.js';
import { BEFORE_START, START, StateGraph } from './graph.js';
import type { Probe } from './loops.js';
import { type Setting, type Walk, walked } from './walk.js';

/** A part whose state grows without end must not hang the search. */
const MOST_STEPS = 1000;
const STATE_BYTES = 400;
const EDGE_BYTES = 250;
/** Where there are circles, a run could go on for long, and leave long ways to the states that it finds. */
const MOST_FURTHER_STEPS = 200;

/**
 * What tells two states apart beside what can be read of them: `nothing`, all that the invariants with no declared
 * state have been `told`, or the whole `way` there, so that no two are ever merged.
 */
export type Beyond = 'nothing' | 'told' | 'way';

/** A run, and what it must keep to know its states. */
class Diver {
  /** Of all that the invariants with no declared state have been told. */
  readonly told = new Digest();
  private fingerprinter: Fingerprinter | undefined;
  private hasLooked = false;

  constructor(
    readonly walk: Walk,
    private readonly options: FingerprintOptions,
  ) {
    walk.watchers.onHistory = (news) => {
      try {
        if (news === 'look' || this.fingerprinter === undefined) this.hasLooked = true;
        else this.fingerprinter.add(news, this.told);
      } catch (error) {
        if (!(error instanceof Unreadable)) throw error;
        this.hasLooked = true;
      }
    };
  }

  /** What an invariant has seen in the midst of a step follows from the state before, and the step. */
  take(labels: readonly string[], from: string): ReturnType<Walk['take']> {
    const act = this.walk.take(labels);
    if (this.hasLooked) this.told.data([from, act?.labels]);
    this.hasLooked = false;
    this.fingerprinter ??= new Fingerprinter(this.walk.inventory, this.options);
    return act;
  }

  hash(): string {
    return this.fingerprinter?.fingerprint() ?? '';
  }
}

/**
 * Goes through the states of a scenario that cannot be restored. Each run comes from the start to an untried move, and
 * then goes on for as long as it finds more.
 */
export class Descent implements Explorer {
  readonly graph = new StateGraph();
  readonly fingerprinting: FingerprintOptions;
  /** Moves made in all. */
  work = 0;
  /** It has merged states in which an invariant with no declared state had been told different things. */
  hasMergedHistories = false;
  private readonly taker = new EvidenceTaker(watchJourneys);
  private readonly states = new Map<string, number>();
  /** These four are by state. */
  private readonly fingerprints = [''];
  private readonly histories = [''];
  private readonly depths = [0];
  private readonly untried: (readonly string[])[][] = [[[START]]];
  /** By depth, the states that may have an untried move. The shallowest go first, since their runs can go furthest. */
  private readonly open = [[BEFORE_START]];

  constructor(
    private readonly setting: Setting,
    private readonly lessons: Lessons,
    private readonly course: Course,
    private readonly beyond: Beyond = 'nothing',
    private readonly mostWork = Infinity,
  ) {
    this.fingerprinting = { alphabet: new Alphabet(), lateSenders: lessons.lateSenders };
  }

  get evidence(): Evidence {
    return this.taker.evidence;
  }

  async explore(): Promise<void> {
    const { course, graph } = this;
    for (let lead = this.nextLead(); lead !== undefined; lead = this.nextLead()) {
      const waiting = this.open.reduce((sum, { length }) => sum + length, 0);
      if (!(await course.mayGoOn(graph.states - 1, waiting, STATE_BYTES * graph.states + EDGE_BYTES * graph.edges)))
        return;
      if (this.work > this.mostWork) return void course.shortfalls.add('it has too many runs');
      this.dive(lead);
    }
  }

  probe(states: readonly number[]): Probe[] {
    const { graph, taker } = this;
    return states.map((state) => {
      let finish = (): unknown => undefined;
      const { walk, broken } = walked(this.setting, function* (walk) {
        finish = taker.watch(walk.world);
        for (const edge of graph.wayTo(state)) {
          walk.take(graph.act(edge).labels);
          yield walk.arrive();
        }
        walk.world.inspections.violations.length = 0;
        walk.conductor.judge('cycling');
      });
      finish();
      for (const doubt of walk.conductor.outside.doubts) this.course.doubts.add(doubt);
      return { owed: walk.choices.owed, isCalm: walk.choices.isCalm, unmet: broken };
    });
  }

  fingerprintOf(state: number): string {
    return this.fingerprints[state];
  }

  rest(): void {}

  private nextLead(): number | undefined {
    for (const level of this.open) {
      while (level !== undefined && level.length > 0) {
        const state = level[level.length - 1];
        if (this.untried[state].length > 0) return state;
        level.pop();
      }
    }
    return undefined;
  }

  private dive(lead: number): void {
    const { course, taker, graph } = this;
    const lengths = new Map<string, number>();
    let finish = (): unknown => undefined;
    let trying: number | undefined = lead;
    const { walk, broken } = walked(this.setting, (walk) => {
      finish = taker.watch(walk.world);
      lengths.clear();
      return this.steps(new Diver(walk, this.fingerprinting), lead, lengths, (state) => {
        trying = state;
      });
    });
    finish();
    // The move that a part fell over on, or that was not there to be made, is not tried again.
    if (trying !== undefined) this.untried[trying].pop();
    checkSenders(walk, this.lessons);
    for (const doubt of walk.conductor.outside.doubts) course.doubts.add(doubt);
    for (const invariant of broken)
      course.note({ invariant, run: taker.runs, order: walk.order.slice(0, lengths.get(invariant)) }, graph.states);
  }

  private *steps(
    diver: Diver,
    lead: number,
    lengths: Map<string, number>,
    tries: (state: number | undefined) => void,
  ): Generator<void> {
    const { graph, untried, fingerprints } = this;
    const { walk } = diver;
    const arrive = (): void => {
      this.work++;
      walk.arrive();
      for (const { invariant } of walk.world.inspections.violations)
        if (!lengths.has(invariant)) lengths.set(invariant, walk.order.length);
    };
    tries(lead);
    for (const edge of graph.wayTo(lead)) {
      if (diver.take(graph.act(edge).labels, fingerprints[graph.from(edge)]) === undefined) return this.noteStrayed();
      yield arrive();
    }
    for (let state = lead, left = MOST_FURTHER_STEPS; left > 0 && untried[state].length > 0; left--) {
      tries(state);
      const act = diver.take(untried[state][untried[state].length - 1], fingerprints[state]);
      if (act === undefined) return this.noteStrayed();
      const [fingerprint, history] = [diver.hash(), diver.told.toString()];
      arrive();
      tries(undefined);
      untried[state].splice(-1, 1, ...act.forks);
      const next = this.stateOf(walk, fingerprint, history, this.depths[state] + 1);
      graph.add(state, graph.acts.push(act) - 1, next);
      state = next;
      yield;
    }
  }

  private stateOf(walk: Walk, fingerprint: string, history: string, depth: number): number {
    const { graph, beyond } = this;
    const key = fingerprint + (beyond === 'told' ? history : beyond === 'way' ? graph.states : '');
    const known = this.states.get(key);
    this.hasMergedHistories ||= known !== undefined && this.histories[known] !== history;
    if (known !== undefined) return known;
    const state = graph.states;
    this.states.set(key, state);
    this.fingerprints.push(fingerprint);
    this.histories.push(history);
    this.depths.push(depth);
    this.untried.push(depth > MOST_STEPS ? [] : walk.choices.moves.map(({ label }) => [label]).reverse());
    if (depth > MOST_STEPS) this.course.noteTooDeep(MOST_STEPS);
    this.open[depth] ??= [];
    this.open[depth].push(state);
    return state;
  }

  private noteStrayed(): void {
    this.course.doubts.add(
      "the same choices have led to different states, so a part keeps state outside its context, or the scenario's code is not deterministic",
    );
  }
}
