import type { Message } from '../../../machines/component.js';
import { anyOf, isA } from '../../../machines/kinds.js';
import type { MailboxState } from '../../../machines/lending/mailbox.js';
import { us } from '../../../machines/units.js';
import type { Inspection } from '../../../properties/inspection.js';
import type { Conversation } from '../../../properties/witness/waits.js';
import type { Actor } from '../../engine/actor.js';
import type { EventQueue, Occurrence } from '../../engine/event-queue.js';
import { FabricAlarm } from '../../engine/flows/fabric-alarm.js';
import { Arrival, type Channel } from '../../engine/link.js';
import { Timer } from '../../engine/timers.js';
import type { Node } from '../../topology/node.js';

/** The parts that all must be idle for their node to be at rest. */
export const isSleeper = anyOf('monitor', 'migrator', 'borrower', 'splitter', 'writeback', 'offliner', 'exchanger');
/** The queue is searched for work only when its next occurrence is this far off. */
const LULL_NS = us(200);

/** Where a node is watched from. */
export class Post {
  /** One of its parts has stepped since it was last judged at rest. */
  hasStirred = true;
  readonly sleepers: readonly Actor[];
  private readonly calls: readonly Conversation[];

  constructor(
    readonly node: Node,
    readonly inspection: Inspection,
  ) {
    this.sleepers = node.actors.filter(({ component }) => isSleeper(component));
    this.calls = inspection.node.conversations.filter(
      ({ asker, answerer }) => isA(asker, 'migrator') || isA(answerer, 'migrator'),
    );
  }

  /** By the charts' `resting` tags. A monitor without one is seen to rest only when the whole cluster is quiet. */
  get isAtRest(): boolean {
    for (const actor of this.sleepers) if (!actor.hasStarted || !this.isIdle(actor)) return false;
    for (const link of this.node.softwareLinks) if (!link.isEmpty) return false;
    return true;
  }

  /** A migrator needs no tag: it is idle when it owes no answer, and waits for none. */
  isIdle({ component, snapshot }: Actor): boolean {
    if (snapshot.hasTag('resting')) return true;
    return isA(component, 'migrator') && this.calls.every(({ open }) => open.length === 0);
  }
}

type Members = ReadonlyMap<Actor, unknown>;

export const isMessageWork = ({ from, to }: Channel, message: Message, members: Members): boolean =>
  members.has(to.actor) || members.has(from.actor) || 'to' in message;

/** A user's own part may tick for ever. If it holds a node's packet, that node has a timer running too. */
export function isTimerWork(actor: Actor, members: Members): boolean {
  if (actor.halted || isA(actor.component, 'process')) return false;
  return isA(actor.component, 'switch') || (members.has(actor) && !actor.snapshot.hasTag('resting'));
}

export function isWork(occurrence: Occurrence, members: Members): boolean {
  if (occurrence instanceof Arrival) return isMessageWork(occurrence.channel, occurrence.message, members);
  return occurrence instanceof Timer ? isTimerWork(occurrence.actor, members) : occurrence instanceof FabricAlarm;
}

/** No node has a message on its way or work that waits for a timer, whatever its charts say of themselves. */
export const isQuiet = (queue: EventQueue, members: Members): boolean =>
  !queue.some((occurrence) => isWork(occurrence, members));

/** A mailbox tries a dead node for many seconds. Nothing can come of that, so nothing that is owed may wait for it. */
function writesToTheDead(occurrence: Occurrence, nodes: readonly Node[]): boolean {
  if (!(occurrence instanceof Timer && isA(occurrence.actor.component, 'mailbox'))) return false;
  const { outbox, setAside = [] }: Partial<MailboxState> = occurrence.actor.snapshot.context;
  return outbox !== undefined && [...outbox, ...setAside].every(({ to }) => nodes[to].isDown);
}

export const areTheLivingQuiet = (queue: EventQueue, members: Members, nodes: readonly Node[]): boolean =>
  !queue.some((occurrence) => isWork(occurrence, members) && !writesToTheDead(occurrence, nodes));

export const isInLull = (queue: EventQueue): boolean => (queue.peek()?.timeNs ?? Infinity) > queue.nowNs + LULL_NS;

/** A message on its way to a part of the user's own, or a timer of one that is not in a state tagged `resting`. */
export function isOwnWork(occurrence: Occurrence, own: ReadonlySet<Actor>): boolean {
  if (occurrence instanceof Arrival) return own.has(occurrence.channel.to.actor);
  if (!(occurrence instanceof Timer)) return false;
  const { actor } = occurrence;
  return own.has(actor) && !actor.halted && !actor.snapshot.hasTag('resting');
}
