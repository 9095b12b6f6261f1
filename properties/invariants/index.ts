import type { Check } from '../invariant.js';
import { consent } from './consent.js';
import { dataIntegrity } from './data-integrity.js';
import { exclusiveLending } from './exclusive-lending.js';
import { fairness } from './fairness.js';
import { frameAccounting } from './frame-accounting.js';
import { lockRespected } from './lock-respected.js';
import { noLeak } from './no-leak.js';
import { noThrash } from './no-thrash.js';
import { progress } from './progress.js';
import { tableAccuracy } from './table-accuracy.js';
import { zoneIsolation } from './zone-isolation.js';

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
];
