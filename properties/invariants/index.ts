import type { Check } from '../invariant.js';
import { consent } from './consent.js';
import { fairness } from './fairness.js';
import { actsOnce } from './lending/acts-once.js';
import { capacityReturns } from './lending/capacity-returns.js';
import { exclusiveLending } from './lending/exclusive-lending.js';
import { fenceHolds } from './lending/fence-holds.js';
import { hostsIsolated } from './lending/hosts-isolated.js';
import { loansHonoured } from './lending/loans-honoured.js';
import { lockRespected } from './lock-respected.js';
import { dataIntegrity } from './memory/data-integrity.js';
import { frameAccounting } from './memory/frame-accounting.js';
import { groupLimits } from './memory/group-limits.js';
import { noLeak } from './memory/no-leak.js';
import { poisonContained } from './memory/poison-contained.js';
import { retiredUnused } from './memory/retired-unused.js';
import { zoneIsolation } from './memory/zone-isolation.js';
import { noThrash } from './no-thrash.js';
import { answered } from './outcomes/answered.js';
import { asAtBoot } from './outcomes/as-at-boot.js';
import { callsTakeEffect } from './outcomes/calls-take-effect.js';
import { faultsTakeEffect } from './outcomes/faults-take-effect.js';
import { justDeath } from './outcomes/just-death.js';
import { pinRespected } from './outcomes/pin-respected.js';
import { placement } from './outcomes/placement.js';
import { policyObeyed } from './outcomes/policy-obeyed.js';
import { thresholds } from './outcomes/thresholds.js';
import { trueCounters } from './outcomes/true-counters.js';
import { hotnessTrue } from './paging/hotness-true.js';
import { hugePagesKept } from './paging/huge-pages-kept.js';
import { interleaved } from './paging/interleaved.js';
import { locksExclude } from './paging/locks-exclude.js';
import { noDeadlock } from './paging/no-deadlock.js';
import { scanCovers } from './paging/scan-covers.js';
import { tlbCoherent } from './paging/tlb-coherent.js';
import { watermarks } from './paging/watermarks.js';
import { progress } from './progress.js';
import { tableAccuracy } from './table-accuracy.js';

export const invariants: readonly Check[] = [
  zoneIsolation,
  dataIntegrity,
  frameAccounting,
  noLeak,
  consent,
  lockRespected,
  tableAccuracy,
  fairness,
  noThrash,
  progress,
  exclusiveLending,
  answered,
  callsTakeEffect,
  justDeath,
  asAtBoot,
  pinRespected,
  placement,
  thresholds,
  policyObeyed,
  loansHonoured,
  actsOnce,
  faultsTakeEffect,
  trueCounters,
  tlbCoherent,
  locksExclude,
  noDeadlock,
  hugePagesKept,
  interleaved,
  hotnessTrue,
  scanCovers,
  watermarks,
  groupLimits,
  hostsIsolated,
  fenceHolds,
  capacityReturns,
  poisonContained,
  retiredUnused,
];
