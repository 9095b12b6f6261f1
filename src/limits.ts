import { GiB, MiB } from '../machines/units.js';

/** Far above real use, and low enough that absurd input is refused before it takes the machine's memory. */
export const LIMITS = {
  scenarioBytes: 4 * MiB,
  scenarioValues: 500_000,
  listItems: 65_536,
  nesting: 32,
  yamlAliases: 10_000,
  nodes: 16_384,
  nodeMemoryBytes: 256 * GiB,
  /** A page-table entry has 27 bits for the frame. */
  nodeAddressBytes: 512 * GiB,
  bufferBytes: 256 * GiB,
  processes: 32_768,
  sweepPoints: 100_000,
  threads: 1024,
} as const;
