// What is known of a machine, from any source. All of it may be missing.

/** By the node whose cores ask, and then by the node whose memory answers. */
export type Matrix = ReadonlyMap<number, ReadonlyMap<number, number>>;

export interface Figures {
  readonly rows: Matrix;
  /** Who gave them, as in "from mlc". */
  readonly origin: string;
}

export interface CacheFacts {
  readonly bytes: number;
  readonly ways?: number;
  /** The cores that share one. */
  readonly cores?: number;
}

export interface Facts {
  /** The hardware threads of each node. */
  readonly cpus?: ReadonlyMap<number, readonly number[]>;
  readonly bytes?: ReadonlyMap<number, number>;
  /** How many nodes the machine says that it has. */
  readonly nodeCount?: number;
  readonly distances?: Matrix;
  readonly latenciesNs?: Figures;
  readonly bandwidths?: Figures;
  /** Where there is no matrix: of local memory, and of all the nodes together. */
  readonly localLatencyNs?: number;
  readonly totalBandwidth?: number;
  readonly model?: string;
  /** The one that the user has named as most like this CPU. */
  readonly preset?: string;
  readonly clockHz?: number;
  readonly threadsPerCore?: number;
  readonly coresPerSocket?: number;
  readonly l1?: CacheFacts;
  readonly l2?: CacheFacts;
  readonly l3?: CacheFacts;
  /** What its reader had to choose or to leave out, in sentences. */
  readonly notes?: readonly string[];
}

export const hasFacts = (facts: Facts): boolean =>
  Object.entries(facts).some(([key, value]) => key !== 'notes' && value !== undefined);

export const unlessEmpty = <Key, Value>(map: ReadonlyMap<Key, Value>): ReadonlyMap<Key, Value> | undefined =>
  map.size > 0 ? map : undefined;

/** In order, with those that any fact names. */
export function nodesOf({ cpus, bytes, distances, latenciesNs, bandwidths }: Facts): number[] {
  const matrices = [distances, latenciesNs?.rows, bandwidths?.rows].flatMap((matrix) => [...(matrix ?? [])]);
  const named = matrices.flatMap(([from, row]) => [from, ...row.keys()]);
  return [...new Set([...(cpus?.keys() ?? []), ...(bytes?.keys() ?? []), ...named])].sort((a, b) => a - b);
}

const MOST_CPUS = 1 << 16;

/** Reads a list such as `0-3,8`. */
export const numbersIn = (list: string): number[] =>
  [...list.matchAll(/(\d+)(?:\s*-\s*(\d+))?/g)].flatMap(([, first, last = first]) =>
    Array.from({ length: Math.min(Number(last), MOST_CPUS) - Number(first) + 1 }, (_, at) => Number(first) + at),
  );

const SCALES: Readonly<Record<string, number>> = { K: 2 ** 10, M: 2 ** 20, G: 2 ** 30, T: 2 ** 40 };

/** Linux's tools mean powers of two, however they spell the unit. */
export const bytesOf = (digits: string, unit: string): number =>
  Number(digits.replace(',', '.')) * (SCALES[unit.charAt(0).toUpperCase()] ?? 1);
