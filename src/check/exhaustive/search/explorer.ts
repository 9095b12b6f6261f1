import type { Evidence } from '../../findings.js';
import type { FingerprintOptions } from '../state/fingerprint.js';
import type { StateGraph } from './graph.js';
import type { Probe } from './loops.js';

/** A way to go through all the states of a scenario. It throws a `Lesson` if it must begin again. */
export interface Explorer {
  readonly graph: StateGraph;
  readonly evidence: Evidence;
  /** How a run's state is to be hashed, for comparison with `fingerprintOf`. */
  readonly fingerprinting: FingerprintOptions;
  explore(): Promise<void>;
  probe(states: readonly number[]): Probe[];
  fingerprintOf(state: number): string;
  /** Leaves the user's objects as it found them, so that a world can be built afresh. */
  rest(): void;
}
