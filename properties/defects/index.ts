import { counterDefects } from './counters.js';
import { daemonDefects } from './daemon.js';
import type { Defect } from './defect.js';
import { driverDefects } from './driver.js';
import { hugePageDefects } from './huge-pages.js';
import { lendingDefects } from './lending.js';
import { pageTableDefects } from './page-tables.js';
import { poolDefects } from './pools.js';
import { protocolDefects } from './protocols.js';
import { tieringDefects } from './tiering.js';

export const defects: readonly Defect[] = [
  ...pageTableDefects,
  ...counterDefects,
  ...driverDefects,
  ...daemonDefects,
  ...lendingDefects,
  ...protocolDefects,
  ...hugePageDefects,
  ...tieringDefects,
  ...poolDefects,
];
