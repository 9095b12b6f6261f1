import * as z from 'zod';
import { GiB, KiB, MiB, ms } from '../../../machines/units.js';
import { structureIntegrity } from '../../../properties/structures/structure-integrity.js';
import { size, time } from '../../text/quantities.js';
import type { WorkloadKind } from '../workload-kind.js';
import { mapWorkload } from './map.js';
import { queueWorkload } from './queue.js';
import { vectorWorkload } from './vector.js';

const WORKLOADS = { map: mapWorkload, queue: queueWorkload, vector: vectorWorkload };

const keys = z.strictObject({
  of: z.enum(['map', 'queue', 'vector']).default('map'),
  offload: z.boolean().default(true),
  size: size.refine((bytes) => bytes >= 4 * KiB && bytes <= GiB, 'must be from 4KiB to 1GiB').default(MiB),
  for: time.refine((forNs) => forNs > 0, 'must be more than 0').default(ms(1)),
});

/**
 * The score is in operations a second. `details.roundTrips` is the requests sent for each operation, repeats included;
 * commands that are in flight together count as one. Its memory comes out of what the first lender with room lends, for
 * the whole run: a `reclaim` does not get it back. A baseline puts it on the process's own node. A vector has the
 * buffer `copy`. `details.p50Ns`, `p99Ns` and `p999Ns` are percentiles of an operation's time.
 */
export const structure: WorkloadKind<'structure', typeof keys> = {
  name: 'structure',
  description: 'A map, a queue or a vector that lives at a lender, which follows its pointers if asked to.',
  keys,
  invariants: [structureIntegrity],
  prepare: ({ of, offload, size: sizeBytes, for: forNs }) => WORKLOADS[of]({ offload, sizeBytes, forNs }),
};
