import type { Experiment } from '../experiments.js';
import { cards } from './cards.js';
import type { Family } from './family.js';
import { interleave } from './interleave.js';
import { mess } from './mess.js';
import { copier, move } from './move.js';
import { turin } from './turin.js';

export const FAMILIES: readonly Family[] = [turin, cards, interleave, move, copier, mess];

export const serverExperiments = (): Experiment[] =>
  FAMILIES.flatMap((family) => [...family.experiments()].map((each) => ({ benchmark: 'servers' as const, ...each })));
