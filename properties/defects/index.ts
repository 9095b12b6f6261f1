import { counterDefects } from './counters.js';
import { daemonDefects } from './daemon.js';
import type { Defect } from './defect.js';
import { driverDefects } from './driver.js';
import { lendingDefects } from './lending.js';
import { pageTableDefects } from './page-tables.js';

export const defects: readonly Defect[] = [
  ...pageTableDefects,
  ...counterDefects,
  ...driverDefects,
  ...daemonDefects,
  ...lendingDefects,
];
