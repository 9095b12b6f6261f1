import {
  type AnyMachineSnapshot,
  type AnyStateMachine,
  type AnyStateNode,
  type AnyTransitionDefinition,
  type EventFromLogic,
  initialTransition,
  transition,
} from 'xstate';
import { statesIn } from './states.js';

/** What `next` gives where the chart has no arrow. A state therefore fits in a byte. */
export const NO_ARROW = 0xff;

/** Hears that `count` things, numbered from `first`, have each gone from one state to another. A part's host is one. */
export interface LifeObserver {
  lived?(life: Life, first: number, count: number, from: number, event: number, to: number): void;
}

const isLeaf = ({ type }: AnyStateNode): boolean => type === 'atomic' || type === 'final';

const nameOf = (states: readonly AnyStateNode[]): string =>
  states
    .filter(isLeaf)
    .sort((a, b) => a.order - b.order)
    .map(({ path }) => path.join('.'))
    .join(' + ');

const leavesOf = ({ _nodes }: AnyMachineSnapshot): string => nameOf(_nodes);

const regionOf = (state: AnyStateNode): AnyStateNode =>
  state.parent === undefined || state.parent.type === 'parallel' ? state : regionOf(state.parent);

/**
 * The name of the next state, if one arrow leads from a leaf to a leaf of the same region. Asking xstate for every cell
 * of a table would add a third to the time that farpage takes to start.
 */
function plainlyNext({ _nodes }: AnyMachineSnapshot, arrows: readonly AnyTransitionDefinition[]): string | undefined {
  const [{ source, target: [to, ...more] = [] }] = arrows;
  const isPlain =
    arrows.length === 1 &&
    more.length === 0 &&
    to?.type === 'atomic' &&
    isLeaf(source) &&
    regionOf(source) === regionOf(to);
  return isPlain ? nameOf(_nodes.map((state) => (state === source ? to : state))) : undefined;
}

function eventsOf(machine: AnyStateMachine): string[] {
  const states = statesIn(machine);
  const restless = states.find(({ always, after }) => always !== undefined || after.length > 0);
  if (restless !== undefined) throw new Error(`${restless.id} has "always" or "after", but only events move a life`);
  return [...new Set(states.flatMap(({ transitions }) => [...transitions.keys()]))];
}

/**
 * The chart of something too numerous to be an actor, such as a frame, as a table. Each thing keeps only the number
 * of its state, and begins in state 0. The chart has no context, so its guards may only ask what state it is in.
 */
export class Life<Event extends string = string> {
  /** The machine's id, which is also the word for one such thing. */
  readonly kind: string;
  /** By number: the active leaf states, as dotted paths joined by " + ". */
  readonly stateNames: readonly string[];
  readonly eventNames: readonly Event[];
  /** The number of each event. */
  readonly events: Readonly<Record<Event, number>>;
  private readonly snapshots: AnyMachineSnapshot[];
  private readonly arrows: (readonly AnyTransitionDefinition[])[] = [];
  private readonly table: Uint8Array;
  private readonly width: number;

  constructor(
    readonly machine: AnyStateMachine,
    /** If it is given, a span is one thing that is made of these, as a loan is of frames. */
    readonly unit?: string,
  ) {
    this.kind = machine.id;
    this.eventNames = eventsOf(machine) as Event[];
    this.events = Object.fromEntries(this.eventNames.map((name, number) => [name, number])) as Record<Event, number>;
    this.width = this.eventNames.length;
    this.snapshots = [initialTransition(machine)[0]];
    const names = [leavesOf(this.snapshots[0])];
    const numberOf = (snapshot: AnyMachineSnapshot): number => {
      const name = leavesOf(snapshot);
      if (!names.includes(name)) names[this.snapshots.push(snapshot) - 1] = name;
      if (names.length > NO_ARROW) throw new Error(`the life of a ${this.kind} has more than ${NO_ARROW} states`);
      return names.indexOf(name);
    };
    const cells: number[] = [];
    // The loop also visits the states that it finds.
    for (const snapshot of this.snapshots) {
      for (const type of this.eventNames) {
        const isHeard = snapshot.status !== 'done' && snapshot._nodes.some(({ transitions }) => transitions.has(type));
        const arrows = isHeard ? machine.getTransitionData(snapshot, { type }) : [];
        this.arrows.push(arrows);
        const known = arrows.length === 0 ? NO_ARROW : names.indexOf(plainlyNext(snapshot, arrows) ?? '');
        cells.push(known >= 0 ? known : numberOf(transition(machine, snapshot, { type })[0]));
      }
    }
    this.stateNames = names;
    this.table = Uint8Array.from(cells);
  }

  next(state: number, event: number): number {
    return this.table[state * this.width + event];
  }

  /** The state that `count` things in state `from` must be given. Whoever stores their states calls nothing else. */
  step(from: number, event: number, observer: LifeObserver | undefined, first: number, count = 1): number {
    const to = this.table[from * this.width + event];
    if (to === NO_ARROW) throw new Error(this.refusal(from, event, first, count));
    observer?.lived?.(this, first, count, from, event, to);
    return to;
  }

  /** By state: 1 if it is, or lies within, any of these states of the chart. */
  within(...paths: readonly string[]): Uint8Array {
    const known = statesIn(this.machine).map(({ path }) => path.join('.'));
    const unknown = paths.find((path) => !known.includes(path));
    if (unknown !== undefined) throw new Error(`the life of a ${this.kind} has no state "${unknown}"`);
    return Uint8Array.from(this.snapshots, (snapshot) => Number(paths.some((path) => snapshot.matches(path))));
  }

  /** The chart's transitions behind one cell of the table: one for each region that hears the event. */
  transitions(state: number, event: number): readonly AnyTransitionDefinition[] {
    return this.arrows[state * this.width + event];
  }

  /** Such as "frame 7", "frames 512 to 1023" or "the loan of frames 0 to 63". */
  name(first: number, count = 1): string {
    const noun = this.unit ?? this.kind;
    const span = count === 1 ? `${noun} ${first}` : `${noun}s ${first} to ${first + count - 1}`;
    return this.unit === undefined ? span : `the ${this.kind} of ${span}`;
  }

  /** Why there is no such step, in words. */
  refusal(from: number, event: number, first: number, count: number): string {
    const verb = count === 1 || this.unit !== undefined ? 'is' : 'are';
    const things = `${this.name(first, count)} ${verb} "${this.stateNames[from]}"`;
    return `${things}, where the chart of a ${this.kind} has no arrow for "${this.eventNames[event]}"`;
  }
}

export const lifeOf = <Machine extends AnyStateMachine>(
  machine: Machine,
  unit?: string,
): Life<EventFromLogic<Machine>['type']> => new Life(machine, unit);
