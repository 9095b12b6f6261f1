import type { AnyStateMachine } from 'xstate';
import type { Trail } from './flows/trail.js';
import type { LifeObserver } from './life.js';
import { declareSends, type Sent } from './sends.js';

/** Packets that follow each other down a link. The message arrives with the first of them. */
export interface Train {
  readonly packets: number;
  readonly packetBytes: number;
  /** From the first packet's arrival to the last one's. */
  readonly spanNs: number;
  /** The least spacing of packets that the path so far allows. */
  readonly gapNs: number;
  /** How long the first packet has waited behind other traffic so far. */
  readonly queuedNs: number;
}

/** Follows a request and its answer from link to link, so that its sender can tell a slow one from a lost one. */
export class Transit {
  /** When the message is due at the next component. */
  dueNs = 0;
  /** With it, a train's first packet alone queues at each link, and the rest follow as a flow. */
  trail?: Trail;
}

/**
 * Numbers, strings, arrays and plain objects in a message are its content, and enter the run's digest.
 * A class instance is a handle, like a pointer in a system call, and does not.
 */
export interface Message {
  readonly type: string;
  /** Without it, a message takes none of a link's bandwidth. */
  readonly train?: Train;
  readonly transit?: Transit;
  /** Between a workload's parts on two nodes: how much the network must carry, headers aside. */
  readonly sizeBytes?: number;
}

export interface Outlet<Out> {
  readonly connected: boolean;
  /** Messages leave in the order of the calls, each no sooner than `afterNs` from now. */
  send(message: Out, afterNs?: number): void;
}

export interface Outlets<Out> {
  /** By the number that each link was wired to. */
  readonly links: readonly Outlet<Out>[];
  /** The link on which this port's latest message came. */
  readonly sender: Outlet<Out>;
}

type Arity = 'one' | 'optional' | 'many';

export interface Port<In = never, Out = unknown, Links extends Arity = Arity> {
  readonly arity: Links;
  /** Never set: it carries the types that decide what may be wired to what. */
  readonly carries?: (received: In) => Out;
}

/** A port that needs exactly one link. */
export const port = <In extends Message, Out extends Message>(): Port<In, Out, 'one'> => ({ arity: 'one' });

/** A port that takes one link, or none. */
export const optionalPort = <In extends Message, Out extends Message>(): Port<In, Out, 'optional'> => ({
  arity: 'optional',
});

/** A port that takes any number of links. */
export const multiPort = <In extends Message, Out extends Message>(): Port<In, Out, 'many'> => ({ arity: 'many' });

export type Ports = Readonly<Record<string, Port>>;

/** The outside of a port: what `connect` takes. */
export interface Plug<In, Out> {
  readonly name: string;
  /** Never set: it carries the types that decide what may be wired to what. */
  readonly carries?: (received: In) => Out;
  /** Whether it has its link. */
  readonly connected: boolean;
}

/** A port of many links is a function, from a link's number (by default the next free one) to its plug. */
export type Plugs<P extends Ports> = {
  readonly [Name in keyof P]: P[Name] extends Port<infer In, infer Out, infer Links>
    ? Links extends 'many'
      ? (link?: number) => Plug<In, Out>
      : Plug<In, Out>
    : never;
};

/** Every message that can arrive on these ports. */
export type Incoming<P extends Ports> = {
  [Name in keyof P]: P[Name] extends Port<infer In, unknown> ? In : never;
}[keyof P];

type Outgoing<P extends Ports> = {
  [Name in keyof P]: P[Name] extends Port<never, infer Out> ? (Out extends Message ? Out['type'] : string) : never;
}[keyof P];

type ActionOf<Machine extends AnyStateMachine> = keyof NonNullable<Parameters<Machine['provide']>[0]['actions']>;

/** The types of message that each action can send. An action that is left out sends none. */
export type Sends<P extends Ports, Machine extends AnyStateMachine> = {
  readonly [Action in ActionOf<Machine>]?: Sent<Outgoing<P>>;
};

/** What the engine does for a component. */
export interface Host extends LifeObserver {
  readonly name: string;
  nowNs(): number;
  /** A whole number below `bound`, from the run's seed. */
  randomBelow(bound: number): number;
  newId(): string;
  /** A tracepoint: tells observers what happened, and changes nothing. */
  report<Fact extends Message>(fact: Fact): void;
}

/** A machine's input, and the start of its context. */
export interface Wiring<Config, P extends Ports> {
  readonly config: Config;
  readonly host: Host;
  readonly ports: {
    readonly [Name in keyof P]: P[Name] extends Port<never, infer Out, infer Links>
      ? Links extends 'many'
        ? Outlets<Out>
        : Outlet<Out>
      : never;
  };
}

/** For xstate's `setup({ types })`: a chart that hears its ports, and keeps `State` beside its wiring. */
export interface ChartTypes<Config, P extends Ports, State> {
  input: Wiring<Config, P>;
  context: Wiring<Config, P> & State;
  events: Incoming<P>;
}

export interface Component<Config = never, P extends Ports = Ports, Machine extends AnyStateMachine = AnyStateMachine> {
  /** The machine's id. Results count messages under it. */
  readonly kind: string;
  /** Its name in a check that runs several charts of its kind. */
  readonly variant?: string;
  readonly ports: P;
  readonly machine: Machine;
  /** The same chart with other actions, guards or delays. `sends` is as for `component`, for the new actions. */
  provide(
    parts: Parameters<Machine['provide']>[0],
    sends?: Readonly<Record<string, Sent>>,
  ): Component<Config, P, Machine>;
  /** Never set: it carries the type of the configuration. */
  readonly takes?: (config: Config) => void;
}

export const chartName = ({ kind, variant }: Pick<Component, 'kind' | 'variant'>): string => variant ?? kind;

type ConfigOf<Machine extends AnyStateMachine> = Parameters<Machine['getInitialSnapshot']>[1] extends
  | { readonly config: infer Config }
  | undefined
  ? Config
  : never;

/**
 * Makes a part from its ports and its xstate machine. With `sends`, such as `{ reply: ['pong'] }`, its chart says which
 * messages each transition sends, and `contract` holds it to that.
 */
export function component<P extends Ports, Machine extends AnyStateMachine>(
  ports: P,
  machine: Machine,
  sends?: NoInfer<Sends<P, Machine>>,
): Component<ConfigOf<Machine>, P, Machine> {
  if (sends !== undefined) declareSends(machine.implementations.actions, sends);
  return {
    kind: machine.id,
    ports,
    machine,
    provide(parts, sent) {
      if (sent !== undefined) declareSends(parts.actions ?? {}, sent);
      return component(ports, machine.provide(parts) as Machine);
    },
  };
}

/** Narrows the event of a named action or guard, which xstate types as any event of the chart. */
export function messageOf<Event extends Message, Type extends Event['type']>(
  event: Event,
  type: Type,
): Extract<Event, { type: Type }> {
  if (event.type !== type) throw new Error(`expected a "${type}" message, got "${event.type}"`);
  return event as Extract<Event, { type: Type }>;
}
