import type { Message } from '../machines/component.js';

export interface PartView {
  readonly name: string;
  /** Its machine's id, or the name of the standard machine whose place it takes. */
  readonly kind: string;
  /** Whether it is in the state with this dotted path, or in one within it. The chart must have that state. */
  isIn(state: string): boolean;
  /** It has crashed, or its node has. */
  isDown(): boolean;
  /** Its chart's context, to read. Undefined until the part has started. */
  context(): unknown;
}

export interface ClusterView {
  nowNs(): number;
  readonly parts: readonly PartView[];
  /** The cluster must have it. */
  part(name: string): PartView;
}

/** Watches every part for one run. */
export interface ClusterWatcher {
  /** As `Inspector` has it. */
  readonly state?: object;
  /** A message is about to reach a part. It comes from another, or from `scenario`. One that is lost never does. */
  message?(message: Message, part: string, from: string): void;
  /**
   * A part has started, or has finished reacting to a message or a timer. `state` is its dotted path, or several joined
   * by `+`.
   */
  stepped?(part: string, state: string): void;
  /**
   * Nothing more can happen, or the calm at the end of the run has lasted long enough for all that can. State here what
   * must happen eventually. A proof also calls it in each state of a loop that a run could go round for ever.
   */
  settled?(): void;
}
