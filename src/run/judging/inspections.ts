import { Subject } from 'rxjs';
import type { Message } from '../../../machines/component.js';
import { isA } from '../../../machines/kinds.js';
import type { Operation } from '../../../machines/user/workload.js';
import type { ClusterWatcher } from '../../../properties/cluster-invariant.js';
import { Inspection } from '../../../properties/inspection.js';
import type { Check, Fact, Reported } from '../../../properties/invariant.js';
import type { Party } from '../../../properties/witness/history.js';
import type { Program } from '../../../properties/witness/program.js';
import { Conversation } from '../../../properties/witness/waits.js';
import type { Actor } from '../../engine/actor.js';
import type { Occurrence } from '../../engine/event-queue.js';
import type { Channel } from '../../engine/link.js';
import type { Cluster } from '../../topology/cluster.js';
import type { Node } from '../../topology/node.js';
import type { WorldProcess } from '../world.js';
import { watchCluster } from './cluster-watch.js';
import { Views } from './node-view.js';
import { areTheLivingQuiet, isInLull, isMessageWork, isQuiet, isSleeper, isTimerWork, isWork, Post } from './rest.js';

export interface Violation {
  readonly invariant: string;
  readonly seconds: number;
  readonly message: string;
}

export type Unwatched = Readonly<Record<string, readonly string[]>>;

const SCENARIO: Party = { name: 'scenario', kind: 'scenario', state: () => '' };

/** Holds the invariants to every node of a run, and keeps the first violation of each. */
export class Inspections {
  readonly violations: Violation[] = [];
  /** The invariants that have had something to judge. */
  readonly exercised = new Set<string>();
  readonly violated = new Subject<Violation>();
  /** Each fault of the scenario's, in words, as it begins or ends. */
  readonly disturbances = new Subject<string>();
  /** The same, once it has taken effect. */
  readonly disturbed = new Subject<string>();
  slowestLinkNs = 0;
  /** Under a conductor, a bit for each node that cannot come to rest in the present step. */
  restless: number | undefined;
  readonly posts: readonly Post[];
  private isTimeless = false;
  private readonly clusterWatchers: readonly ClusterWatcher[];
  private readonly postOf = new Map<Actor, Post>();
  private readonly parties = new Map<string, Party & { post?: Post }>();
  /** The posts that have stepped since the cluster was last quiet. */
  private readonly stirred = new Set<Post>();

  constructor(
    private readonly cluster: Cluster,
    processes: readonly WorldProcess[],
    private readonly checks: readonly Check[],
  ) {
    const { sim, nodes } = cluster;
    const programs = new Map(processes.map(({ part, program }) => [part.actor, program]));
    for (const actor of sim.actors.values()) {
      const { name, component } = actor;
      const state = (): string => actor.state;
      this.parties.set(name, { name, kind: component.kind, program: programs.get(actor), state, post: undefined });
    }
    const views = new Views(
      cluster,
      () => this.slowestLinkNs,
      () => this.isTimeless,
    );
    const inspections = nodes.map((node) => {
      const view = views.add(
        node,
        node.actors.flatMap((actor) => programs.get(actor) ?? []),
      );
      const fail = (invariant: string, message: string): void =>
        this.fail(
          invariant,
          node === nodes[0] || message.startsWith(node.name) ? message : `on ${node.name}, ${message}`,
        );
      return new Inspection(view, checks, { fail, judged: (invariant) => this.exercised.add(invariant) });
    });
    const inspectionOf = new Map(nodes.flatMap(({ actors }, i) => actors.map((actor) => [actor, inspections[i]])));
    for (const { channels } of sim.links) this.tap(channels, inspectionOf);
    this.posts = nodes.map((node, i) => new Post(node, inspections[i]));
    for (const post of this.posts) {
      for (const actor of post.node.actors) {
        this.postOf.set(actor, post);
        this.partyOf(actor).post = post;
      }
    }
    sim.observe(sim.messages, ({ from, to, message }) => {
      const party = this.parties.get(to);
      party?.post?.inspection.arrived(message, this.parties.get(from) ?? SCENARIO, party);
    });
    sim.observe(sim.reports, ({ actor, fact }) => this.postOf.get(actor)?.inspection.fact(fact as Fact));
    sim.observe(sim.steps, ({ actor }) => this.stepped(actor));
    this.clusterWatchers = watchCluster(sim, checks, {
      fail: (invariant, message) => this.fail(invariant, message),
      judged: (invariant) => this.exercised.add(invariant),
    });
  }

  get allAreAtRest(): boolean {
    return this.posts.every((post) => post.node.isDown || post.isAtRest);
  }

  get isQuiet(): boolean {
    return isQuiet(this.cluster.sim.queue, this.postOf);
  }

  get patienceNs(): number {
    return this.posts.reduce((most, { inspection }) => Math.max(most, inspection.node.patienceNs()), 0);
  }

  /** The user's own, but for those that a workload has put on a node. */
  get partsOutsideNodes(): Actor[] {
    return [...this.cluster.own.actors].filter((actor) => !this.isOfANode(actor));
  }

  /** An invariant will judge how things end, so the user's own parts must have time to finish too. */
  get awaitsOwnParts(): boolean {
    return this.cluster.own.actors.size > 0 && this.clusterWatchers.some(({ settled }) => settled !== undefined);
  }

  /** For each invariant of the user's that hears only nodes' messages, the parts whose messages it has missed. */
  get unwatched(): Unwatched {
    const parts = this.partsOutsideNodes.filter(({ handled }) => handled > 0).map(({ name }) => name);
    const listens = (check: Check): boolean => this.posts.every(({ inspection }) => inspection.listeners.has(check));
    const blind =
      parts.length === 0 ? [] : this.checks.filter((check) => check.isOwn && !check.watchCluster && listens(check));
    return Object.fromEntries(blind.map(({ name }) => [name, parts]));
  }

  readonly isNodeWork = (occurrence: Occurrence): boolean => isWork(occurrence, this.postOf);

  isMessageWork(channel: Channel, message: Message): boolean {
    return isMessageWork(channel, message, this.postOf);
  }

  isTimerWork(actor: Actor): boolean {
    return isTimerWork(actor, this.postOf);
  }

  /** From now on a conductor holds the messages and timers, so only it can say when all is quiet. */
  conduct(isTimeless: boolean): void {
    // Any message may be put off for any time, so no work has a deadline.
    this.slowestLinkNs = Infinity;
    this.isTimeless = isTimeless;
    this.restless = 0;
    if (isTimeless) for (const { inspection } of this.posts) inspection.leaveOutTimed();
  }

  allAreQuiet(): void {
    for (const post of this.posts) post.hasStirred = true;
    this.quiet(this.posts);
  }

  isOfANode(actor: Actor): boolean {
    return this.postOf.has(actor);
  }

  /** Whether a process has made a request, or had a page fault, that is not answered yet. Computing is not one. */
  isWaiting({ part, program }: WorldProcess): boolean {
    const conversations = this.postOf.get(part.actor)?.inspection.node.conversations ?? [];
    return conversations.some(
      ({ asker, answerer, open }) =>
        (asker.program ?? answerer.program) === program && open.some(({ type }) => type !== 'run' && type !== 'spawn'),
    );
  }

  advanced(actor: Actor, program: Program, next: Operation | undefined): void {
    this.postOf.get(actor)?.inspection.advanced(program, next);
  }

  disturb(description: string): void {
    this.disturbances.next(description);
    for (const { inspection } of this.posts) inspection.fact({ type: 'disturbance' });
  }

  /** Nothing more can happen, or there has been time for all that can. */
  settled(): void {
    if (this.restless === undefined && this.isQuiet) this.quiet(this.posts);
    for (const { node, inspection } of this.posts) if (!node.isDown) inspection.settled();
    for (const watcher of this.clusterWatchers) watcher.settled?.();
  }

  ended(reportOf: (node: Node) => Reported): void {
    for (const { node, inspection } of this.posts) inspection.ended(reportOf(node));
  }

  fail(invariant: string, message: string): void {
    if (this.violations.some((earlier) => earlier.invariant === invariant)) return;
    const violation = { invariant, seconds: this.cluster.sim.nowNs / 1e9, message };
    this.exercised.add(invariant);
    this.violations.push(violation);
    this.violated.next(violation);
  }

  private stepped(actor: Actor): void {
    const post = this.postOf.get(actor);
    if (post === undefined) return;
    const { component } = actor;
    try {
      post.inspection.stepped(component);
    } catch (error) {
      // The kernel's books are so wrong that they cannot be read.
      actor.fail(error);
    }
    const mayRest = isA(component, 'allocator') || isSleeper(component);
    if (this.restless !== undefined) {
      if (mayRest && (this.restless & (1 << this.posts.indexOf(post))) === 0 && post.isAtRest) post.inspection.rested();
      return;
    }
    this.stirred.add(post);
    if (mayRest) {
      post.hasStirred = !post.isAtRest;
      if (!post.hasStirred) post.inspection.rested();
    } else if (isA(component, 'lender')) {
      // What a lender has to spare decides what its borrowers are owed.
      for (const each of this.posts) this.stirred.add(each);
    }
    const { queue } = this.cluster.sim;
    if (queue.nowNs > 0 && isInLull(queue) && areTheLivingQuiet(queue, this.postOf, this.cluster.nodes))
      this.quiet([...this.stirred]);
  }

  private quiet(posts: readonly Post[]): void {
    this.stirred.clear();
    for (const post of posts) {
      if (post.node.isDown) continue;
      if (post.hasStirred) post.inspection.rested();
      post.hasStirred = false;
      post.inspection.quiet();
    }
  }

  private partyOf({ name }: Actor): Party & { post?: Post } {
    return this.parties.get(name) ?? SCENARIO;
  }

  /** Watches what the parts of a node send along a link and, if both ends are the node's, who waits for whom. */
  private tap(channels: readonly Channel[], inspectionOf: ReadonlyMap<Actor, Inspection>): void {
    const { queue } = this.cluster.sim;
    const talks = channels.map(({ from, to }) => new Conversation(this.partyOf(from.actor), this.partyOf(to.actor)));
    channels.forEach((channel, way) => {
      const inspection = inspectionOf.get(channel.from.actor);
      if (inspection === undefined) return;
      const [talk, reverse] = [talks[way], talks[1 - way]];
      if (inspectionOf.has(channel.to.actor)) inspection.node.conversations.push(talk);
      channel.tap = (message) => {
        talk.ask(message, this.isTimeless ? 0 : queue.nowNs);
        reverse.answer(message);
        inspection.sent(message, talk.asker, talk.answerer);
      };
    });
  }
}
