import { colloid } from './colloid.js';
import { damon } from './damon.js';
import { hotlist } from './hotlist.js';
import { numaBalancing } from './numa-balancing.js';
import { hemem } from './sampling.js';
import { tpp } from './tpp.js';

export const tieringPolicies = [numaBalancing, tpp, damon, hemem, colloid, hotlist] as const;
