import { GiB, MiB } from '../machines/units.js';

/** Far above real use, and low enough that absurd input is refused before it takes the machine's memory. */
export const LIMITS = {
  /** The size of a scenario file. */
  scenarioBytes: 4 * MiB,
  /** The values in a scenario, with its aliases expanded. */
  scenarioValues: 500_000,
  /** The items of one list or mapping. */
  listItems: 65_536,
  /** The levels of nesting in a scenario. */
  nesting: 32,
  /** The aliases in a YAML file. */
  yamlAliases: 10_000,
  /** The nodes of a cluster, and the switches of a graph. */
  nodes: 16_384,
  /** The memory of a node. */
  nodeMemoryBytes: 4096 * GiB,
  /** The memory of a node with what it borrows. */
  nodeAddressBytes: 16_384 * GiB,
  /** A script's buffer. */
  bufferBytes: 16_384 * GiB,
  /** The processes of a scenario. */
  processes: 32_768,
  /** The points of a sweep. */
  sweepPoints: 100_000,
  /** The value of `--workers`. */
  threads: 1024,
} as const;
