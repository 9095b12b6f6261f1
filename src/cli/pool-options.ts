import { Option } from 'commander';
import { LIMITS } from '../limits.js';
import { wholeNumber } from './options.js';

export const workersOption = (description = 'run on this many threads; by default one for each core'): Option =>
  new Option('--workers <n>', description).argParser(wholeNumber(1, LIMITS.threads));

export const redisOption = (): Option =>
  new Option('--redis <url>', 'send the jobs to "farpage worker" processes; with --workers, this one works too');
