import { situationOfDeath } from '../../findings.js';
import { type Choices, Chooser, type Query } from '../order/choices.js';
import type { Judgement } from '../order/conductor.js';
import { Catalogue, type Vector } from '../state/catalogue.js';
import type { Lessons } from '../state/declared.js';
import { Bench, type Deed, type Happening, type Result, type Trial } from './bench.js';
import type { Act } from './graph.js';
import { Memo } from './memo.js';
import type { Setting } from './walk.js';

/** What an outcome costs. */
const OUTCOME_BYTES = 1000;

/** What a deed does to every state that agrees in the cells that it uses. */
export class Outcome implements Act {
  readonly labels: readonly string[];
  readonly served: readonly number[];
  /** How often the search has taken it, and its place among the graph's acts. */
  uses = 0;
  place = -1;
  private known: string | undefined = undefined;

  constructor(
    readonly happening: Happening,
    readonly writes: readonly number[],
    readonly bumps: readonly number[],
    readonly isFault: boolean,
  ) {
    this.labels = happening.labels;
    this.served = happening.served;
  }

  /** It is of the same move, and comes to the same. */
  isLike(other: Outcome): boolean {
    return this.summary === other.summary;
  }

  private get summary(): string {
    if (this.known !== undefined) return this.known;
    const { labels, writes, bumps, happening, served } = this;
    const changes = writes.flatMap((cell, at) => (at % 2 === 0 ? `${cell}=${writes[at + 1]}` : []));
    this.known = [labels[0], changes.sort(), bumps, served, happening.broken, happening.isFatal].join(';');
    return this.known;
  }
}

export interface Known extends Deed {
  readonly isFault: boolean;
  readonly memo: Memo<Outcome>;
}

/** A deed whose outcome in a state is not known yet. */
export interface Miss extends Trial {
  readonly deed: Known;
}

/** All that can come of a state. */
export interface Expansion {
  readonly choices: Choices;
  readonly judgement: Outcome | undefined;
  /** Once it has been judged. */
  readonly vector: Vector;
  readonly outcomes: readonly Outcome[];
}

/** Gives the steps from any state, and runs a step only if no state that agrees in what it uses has had it before. */
export class Transitions {
  readonly catalogue: Catalogue;
  readonly bench: Bench;
  private readonly chooser: Chooser;
  private readonly answers = new Map<Query<unknown>, Memo<{ readonly answer: unknown }>>();
  /** By their labels, and then by which nodes are restless. */
  private readonly deeds = new Map<string, Known[]>();
  private readonly deaths = new Map<string, Query<string | undefined>>();
  private asked: Vector = [];

  constructor(setting: Setting, lessons: Lessons) {
    this.catalogue = new Catalogue(lessons.sharedClasses);
    this.bench = new Bench(setting, this.catalogue, lessons);
    this.chooser = new Chooser(this.bench.rig.conductor, this.bench.rig.rules);
  }

  choicesIn(vector: Vector): Choices {
    this.asked = vector;
    return this.chooser.choices(this.ask);
  }

  situationOfDeath(vector: Vector, name: string): string | undefined {
    const query = this.deaths.get(name) ?? (({ world }) => situationOfDeath(world, name));
    this.deaths.set(name, query);
    this.asked = vector;
    return this.ask(query);
  }

  /** Undefined if it has added to `misses`. */
  expand(from: Vector, choices: Choices, misses: Miss[]): Expansion | undefined {
    const judgement = choices.judgement && this.judge(from, choices.judgement, misses);
    if (choices.judgement !== undefined && judgement === undefined) return undefined;
    const vector = judgement === undefined ? from : this.after(from, judgement);
    const outcomes: Outcome[] = [];
    const missed = misses.length;
    for (const { label, restless, isFault } of choices.moves)
      this.gather(vector, this.deed(label, undefined, restless, isFault), outcomes, misses);
    return misses.length > missed ? undefined : { choices, judgement, vector, outcomes };
  }

  judge(vector: Vector, judgement: Judgement, misses: Miss[]): Outcome | undefined {
    const deed = this.deed(`(${judgement})`, undefined, 0, false, judgement);
    const outcome = deed.memo.find(vector);
    if (outcome === undefined) misses.push({ vector, deed });
    return outcome;
  }

  /** What the outcome writes, and the copies of counters that it puts out of date in the cells that it has not used. */
  writesOf(vector: Vector, { writes, bumps }: Outcome): readonly number[] {
    if (bumps.length === 0) return writes;
    const { catalogue } = this;
    let all = writes;
    for (const cell of catalogue.stampedCells) {
      const value = catalogue.valueAt(vector, cell);
      let aged = value;
      for (const stamp of bumps) aged = catalogue.aged(aged, stamp);
      if (aged !== value && !writes.some((each, at) => each === cell && at % 2 === 0)) all = [...all, cell, aged];
    }
    return all;
  }

  after(vector: Vector, outcome: Outcome): Vector {
    const writes = this.writesOf(vector, outcome);
    return writes.length === 0 ? vector : this.catalogue.after(vector, writes);
  }

  /** Runs them on this thread. */
  resolve(misses: readonly Miss[]): void {
    this.bench.perform(
      misses,
      ({ vector, deed }) => deed.memo.find(vector) === undefined,
      (miss, result) => this.learn(miss, result),
    );
  }

  learn({ vector, deed }: Miss, { reads, writes, bumps, happening }: Result): void {
    this.catalogue.bytes += OUTCOME_BYTES;
    deed.memo.add(vector, reads, new Outcome(happening, writes, bumps, deed.isFault || happening.hasLoss));
  }

  private readonly ask = <Answer>(query: Query<Answer>): Answer => {
    let memo = this.answers.get(query);
    if (memo === undefined) {
      memo = new Memo(this.catalogue);
      this.answers.set(query, memo);
    }
    const known = memo.find(this.asked);
    if (known !== undefined) return known.answer as Answer;
    const [answer, reads] = this.bench.ask(this.asked, query);
    memo.add(this.asked, reads, { answer });
    return answer;
  };

  private gather(vector: Vector, deed: Known, outcomes: Outcome[], misses: Miss[]): void {
    const outcome = deed.memo.find(vector);
    if (outcome === undefined) {
      misses.push({ vector, deed });
      return;
    }
    // Most losses are made up for within the hardware, and change nothing.
    if (deed.labels.length === 1 || !outcomes.some((other) => other.isLike(outcome))) outcomes.push(outcome);
    for (const labels of outcome.happening.forks)
      this.gather(vector, this.deed(labels.join('\n'), labels, deed.restless, deed.isFault), outcomes, misses);
  }

  private deed(
    key: string,
    labels: readonly string[] | undefined,
    restless: number,
    isFault: boolean,
    judgement?: Judgement,
  ): Known {
    let variants = this.deeds.get(key);
    if (variants === undefined) {
      variants = [];
      this.deeds.set(key, variants);
    }
    variants[restless] ??= { labels: labels ?? [key], restless, judgement, isFault, memo: new Memo(this.catalogue) };
    return variants[restless];
  }
}
