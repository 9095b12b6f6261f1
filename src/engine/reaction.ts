import {
  type AnyActorRef,
  type AnyEventObject,
  type AnyMachineSnapshot,
  type AnyTransitionDefinition,
  isMachineSnapshot,
} from 'xstate';

interface Sending {
  readonly type: '@xstate.event';
  readonly actorRef: AnyActorRef;
  readonly sourceRef: AnyActorRef | undefined;
  readonly event: AnyEventObject;
}

interface Microstep {
  readonly type: '@xstate.microstep';
  readonly actorRef: AnyActorRef;
  readonly event: AnyEventObject;
  readonly snapshot: AnyMachineSnapshot;
  readonly _transitions: readonly AnyTransitionDefinition[];
}

/** What xstate tells of a chart and of its children, at any depth. */
export type Inspection =
  | Sending
  | Microstep
  | { readonly type: '@xstate.action'; readonly actorRef: AnyActorRef; readonly action: { readonly type: string } }
  | { readonly type: '@xstate.actor' | '@xstate.snapshot'; readonly actorRef: AnyActorRef };

/** The ids that xstate makes up from a counter differ from run to run. */
export const hasOwnId = ({ id, sessionId }: AnyActorRef): boolean => id !== sessionId;

function childWords(child: AnyActorRef): string {
  const { src } = child;
  if (typeof src === 'string' && !src.startsWith('xstate.')) return `its child "${src}"`;
  return hasOwnId(child) ? `its child "${child.id}"` : 'its child';
}

const CHART = 'its chart';

const isChild = ({ _parent }: AnyActorRef): boolean => _parent !== undefined;

/** A message that left by a port, with the action that sent it and the event that the chart was handling. */
export interface Sent {
  readonly type: string;
  readonly action: string | undefined;
  handled?: string;
}

export interface Flaw {
  readonly reason: string;
  readonly isEndless?: boolean;
}

const endless = (what: string): Flaw => ({ reason: `${what} never end`, isEndless: true });

/** Follows one step of a chart and its children, and tells what is wrong with it. */
export class Reaction {
  /** Of the chart itself, not of its children. */
  readonly transitions: AnyTransitionDefinition[] = [];
  /** Only if `noteSent` is called. */
  sent: Sent[] | undefined;
  private readonly unread: Sending[] = [];
  private microsteps = 0;
  private sendings = 0;
  private last: Inspection | undefined;

  constructor(private readonly mostTransitions: number) {}

  /** Whose code runs now, as nearly as xstate tells. */
  get doer(): string {
    const { last } = this;
    const child = last !== undefined && isChild(last.actorRef) ? childWords(last.actorRef) : undefined;
    if (last?.type !== '@xstate.action' || last.action.type.startsWith('xstate.')) return child ?? CHART;
    return `the action "${last.action.type}"${child === undefined ? '' : ` of ${child}`}`;
  }

  /** To end a sentence with. xstate tells when an action begins, but not when it ends. */
  get trail(): string {
    return this.doer === CHART ? '' : `; the last to begin was ${this.doer}`;
  }

  noteSent(type: string): void {
    const { last } = this;
    this.sent ??= [];
    const isOwnAction = last?.type === '@xstate.action' && !isChild(last.actorRef);
    this.sent.push({ type, action: isOwnAction ? last.action.type : undefined });
  }

  follow(inspection: Inspection): Flaw | undefined {
    this.last = inspection;
    if (inspection.type === '@xstate.microstep') return this.stepped(inspection);
    return inspection.type === '@xstate.event' ? this.relayed(inspection) : undefined;
  }

  private relayed(sending: Sending): Flaw | undefined {
    const { actorRef, sourceRef, event } = sending;
    if (event.type.startsWith('xstate.')) return undefined;
    if (++this.sendings > this.mostTransitions) return endless('the events that it raises or sends within itself');
    // A delayed `raise` comes from the chart itself.
    if (sourceRef === actorRef) return undefined;
    if (isChild(actorRef)) {
      const snapshot: unknown = actorRef.getSnapshot();
      // Code that calls a child's `send` is no arrow of any chart, and may offer it whatever it likes.
      if (sourceRef === undefined || !isMachineSnapshot(snapshot) || snapshot.status === 'stopped') return undefined;
      if (snapshot.status === 'done')
        return { reason: `${childWords(actorRef)} got "${event.type}" after it had finished` };
    }
    this.unread.push(sending);
    return undefined;
  }

  private stepped({ actorRef, event, _transitions }: Microstep): Flaw | undefined {
    if (this.read(actorRef, event) && _transitions.length === 0) {
      const whose = isChild(actorRef) ? ` of ${childWords(actorRef)}` : '';
      return { reason: `no transition${whose} handles the message "${event.type}"` };
    }
    if (!isChild(actorRef)) for (const transition of _transitions) this.transitions.push(transition);
    // xstate names a transition only after its actions have run.
    for (let at = (this.sent?.length ?? 0) - 1; this.sent && at >= 0 && this.sent[at].handled === undefined; at--)
      this.sent[at].handled = _transitions[0]?.eventType ?? '';
    if (++this.microsteps <= this.mostTransitions) return undefined;
    if (_transitions[0]?.eventType !== '') return endless('the events that it raises or sends within itself');
    return endless(
      isChild(actorRef) ? `the eventless transitions of ${childWords(actorRef)}` : 'its eventless transitions',
    );
  }

  /** Whether the event is a message that this chart had yet to read, and not one that it raised. */
  private read(reader: AnyActorRef, event: AnyEventObject): boolean {
    const { unread } = this;
    const index = unread.findIndex(({ actorRef }) => actorRef === reader);
    if (index < 0 || unread[index].event !== event) return false;
    if (index === 0) unread.shift();
    else unread.splice(index, 1);
    return true;
  }
}
