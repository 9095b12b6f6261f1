import { anyOf, isA, isNegotiator } from '../../../../machines/kinds.js';
import type { World } from '../../../run/world.js';
import type { Conductor, Judgement } from './conductor.js';
import { type Lane, MessageLane, TimerLane } from './lanes.js';
import { awaitsMigrator, goesFirst, isAnswerOfMigrator } from './pruning.js';

/** Messages that a link may hold back. Without a bound, a part that sends on a timer would fill its link for ever. */
export const MOST_HELD = { ofANode: 1, own: 3 };

/** Their timers give up on somebody. One that rang while the answer was only held back would be a false alarm. */
const isImpatient = anyOf('allocator', 'lender', 'borrower');

/** What narrows a search, as plain data. */
export interface Rules {
  /** The programs are the built-in owner and taker. */
  readonly hasTaker: boolean;
  readonly prunes: boolean;
  /** In place of `MOST_HELD.own`. */
  readonly hold?: number;
}

/** A question about a state, which changes nothing. So its answer can be remembered. */
export type Query<Answer> = (conductor: Conductor) => Answer;
export type Ask = <Answer>(query: Query<Answer>) => Answer;

interface Move {
  readonly label: string;
  /** As `Conductor.take` has it. */
  readonly restless: number;
  readonly isFault: boolean;
}

export interface Choices {
  /** Comes before any of the moves. */
  readonly judgement: Judgement | undefined;
  readonly moves: readonly Move[];
  /** The lanes that a fair run cannot put off for ever. */
  readonly owed: readonly number[];
  /** No fault is under way that must end. */
  readonly isCalm: boolean;
}

/** A lane that holds something. */
interface Head {
  readonly lane: number;
  /** The part that would react, by its number. */
  readonly part: number;
  readonly moves: readonly string[];
  readonly faults: readonly string[];
  /** The bit of the node that it keeps from rest, now and once its oldest has gone. */
  readonly stirs: number;
  readonly stirsLater: number;
  /** It keeps the cluster from being quiet. */
  readonly isWork: boolean;
  readonly isTimeout: boolean;
  readonly isOfAProcess: boolean;
  readonly isOfTaker: boolean;
  readonly isForced: boolean;
  readonly goesFirst: boolean;
  readonly awaitsMigrator: boolean;
  readonly isAnswer: boolean;
}

const endsOf = (lane: Lane): Lane['actor'][] =>
  lane instanceof MessageLane ? [lane.actor, lane.channel.from.actor] : [lane.actor];

function isOverdue(lane: Lane, { cluster }: World, hold = MOST_HELD.own): boolean {
  const most = cluster.own.actors.has(lane.actor) ? hold : MOST_HELD.ofANode;
  return lane instanceof MessageLane && lane.items.length > most;
}

/** Mail is carried at once, as the hardware's packets are. It can still be held back from the part that it is for. */
const isMail = (lane: Lane): boolean =>
  lane instanceof MessageLane &&
  endsOf(lane).some(({ component }) => isA(component, 'mailbox')) &&
  !isNegotiator(lane.actor.component);

/** A child is known to the kernel from the start, so that its parent can fork it. */
const announcesChild = (lane: Lane, { processes }: World): boolean =>
  processes.some(
    ({ plan, part, program }) =>
      plan.parent !== undefined && endsOf(lane).includes(part.actor) && program.space === undefined,
  );

function isWork(lane: Lane, { inspections }: World): boolean {
  if (lane instanceof TimerLane) return inspections.isTimerWork(lane.actor);
  return lane.items.some(({ message }) => inspections.isMessageWork(lane.channel, message));
}

/** The nodes that run programs. On any other, messages are not held back. */
const hostBit = ({ cluster, processes }: World, index: number): number =>
  processes.some(({ node }) => node === cluster.nodes[index]) ? 1 << index : 0;

/** It comes after the owner and the owner's thread. */
const takerIn = ({ processes }: World): World['processes'][number] => processes[processes.length - 1];

function headOf(conductor: Conductor, index: number, { hasTaker, prunes, hold }: Rules): Head | undefined {
  const { world } = conductor;
  const lane = conductor.lanes[index];
  if (lane.items.length === 0) return undefined;
  const { component } = lane.actor;
  const home = world.cluster.nodes.findIndex(
    ({ softwareLinks }) => lane instanceof MessageLane && softwareLinks.includes(lane.channel.link),
  );
  const stirs = hostBit(world, home);
  return {
    lane: index,
    part: [...world.sim.actors.values()].indexOf(lane.actor),
    moves: conductor.movesIn(lane),
    faults: conductor.faultsIn(lane),
    stirs,
    stirsLater: lane.items.length > 1 ? stirs : 0,
    isWork: isWork(lane, world),
    isTimeout: lane instanceof TimerLane && isImpatient(component),
    isOfAProcess: isA(component, 'process'),
    isOfTaker: hasTaker && endsOf(lane).includes(takerIn(world).part.actor),
    isForced: isOverdue(lane, world, hold) || isMail(lane) || announcesChild(lane, world),
    goesFirst: prunes && goesFirst(lane, world),
    awaitsMigrator: prunes && awaitsMigrator(lane),
    isAnswer: isAnswerOfMigrator(lane),
  };
}

/** The taker goes first, as far as its page fault. That waits for the owner's frames, and then the taker stays. */
function takersTurn({ world }: Conductor): 'alone' | 'too' | 'not' {
  const [{ program, node }] = world.processes;
  const { state } = takerIn(world).part.actor;
  if (['unborn', 'starting', 'alive.mapping'].includes(state)) return 'alone';
  const space = node.memory.spaces.get(program.space?.identity.pid ?? -1);
  const isGone = program.space !== undefined && space !== program.space;
  const hasFreed = space?.mappings.length === 0 && (program.isFinished || program.operation?.op === 'free');
  return (isGone || hasFreed) && state !== 'alive.sleeping' ? 'too' : 'not';
}

function withTimeoutsLast(heads: Head[]): Head[] {
  const hasWork = heads.some(({ isTimeout, isOfAProcess }) => !isTimeout && !isOfAProcess);
  return hasWork && heads.some(({ isTimeout }) => isTimeout) ? heads.filter(({ isTimeout }) => !isTimeout) : heads;
}

const isUnheard = ({ awaitsMigrator, part }: Head, heads: readonly Head[]): boolean =>
  awaitsMigrator && !heads.some((other) => other.isAnswer && other.part === part);

/** A part that must be idle for its node to be at rest. */
interface Sleeper {
  readonly part: number;
  readonly bit: number;
  readonly isBusy: Query<boolean>;
}

/** What the search tries from a state, in an order that is the same whichever way it came there. */
export class Chooser {
  private readonly heads: Query<Head | undefined>[];
  private readonly sleepers: Sleeper[];
  private readonly hasNodes: boolean;
  private readonly mishaps: Query<{ readonly labels: string[]; readonly isCalm: boolean }>;

  constructor(
    { lanes, world }: Conductor,
    private readonly rules: Rules,
  ) {
    const actors = [...world.sim.actors.values()];
    const taker = rules.hasTaker ? takerIn(world).plan.name : undefined;
    this.hasNodes = world.cluster.nodes.length > 0;
    this.heads = lanes.map((_, index) => (conductor) => headOf(conductor, index, rules));
    this.sleepers = world.inspections.posts.flatMap(({ sleepers }, node) =>
      (hostBit(world, node) === 0 ? [] : sleepers).map((actor, place) => ({
        part: actors.indexOf(actor),
        bit: hostBit(world, node),
        isBusy: ({ world: { inspections } }: Conductor): boolean =>
          !inspections.posts[node].isIdle(inspections.posts[node].sleepers[place]),
      })),
    );
    this.mishaps = ({ mishaps }) => ({
      labels: mishaps.labels().filter((label) => taker === undefined || !label.endsWith(taker)),
      isCalm: !mishaps.isUnderWay,
    });
  }

  /** With `isFree`, it gives all that can happen, whatever the search's bounds and pruning. */
  choices(ask: Ask, isFree = false): Choices {
    const all: Head[] = [];
    for (const query of this.heads) {
      const head = ask(query);
      if (head !== undefined) all.push(head);
    }
    const inTurn = this.rules.hasTaker ? this.withTakerInTurn(all, ask) : all;
    const heads = isFree ? all : withTimeoutsLast(inTurn);
    const forced = isFree ? undefined : (heads.find((head) => head.isForced) ?? heads.find((head) => head.goesFirst));
    const heard = heads.filter((head) => !isUnheard(head, heads));
    const tried = forced !== undefined ? [forced] : isFree || heard.length === 0 ? heads : heard;
    const mishaps = ask(this.mishaps);
    const moves: Move[] = [];
    for (const head of tried) {
      const restless = this.restless(all, head, ask);
      for (const label of head.moves) moves.push({ label, restless, isFault: false });
      for (const label of head.faults) moves.push({ label, restless, isFault: true });
    }
    if (forced === undefined && mishaps.labels.length > 0) {
      const restless = this.restless(all, undefined, ask);
      for (const label of mishaps.labels) moves.push({ label, restless, isFault: true });
    }
    const isQuiet = this.hasNodes && !all.some((head) => head.isWork);
    return {
      judgement: all.length === 0 ? 'stalled' : isQuiet ? 'quiet' : undefined,
      moves,
      owed: inTurn.filter((head) => !isUnheard(head, all)).map(({ lane }) => lane),
      isCalm: mishaps.isCalm,
    };
  }

  private withTakerInTurn(heads: Head[], ask: Ask): Head[] {
    const turn = ask(takersTurn);
    return turn === 'too' ? heads : heads.filter(({ isOfTaker }) => isOfTaker === (turn === 'alone'));
  }

  /** A step that is told this need not look at the other parts, and so does not depend on them. */
  private restless(heads: readonly Head[], taken: Head | undefined, ask: Ask): number {
    let restless = 0;
    for (const head of heads) restless |= head === taken ? head.stirsLater : head.stirs;
    for (const { part, bit, isBusy } of this.sleepers)
      if ((restless & bit) === 0 && part !== taken?.part && ask(isBusy)) restless |= bit;
    return restless;
  }
}
