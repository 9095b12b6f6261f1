import { allPolicies } from '../../../machines/user/policies/index.js';
import { InputError } from '../../input-error.js';
import { unknownName } from '../../text/choice.js';

export interface StrategyOptions {
  /** The share of its memory that is local, such as 0.5, at which to compare every way of placing pages. */
  readonly local?: number;
  /** With `local`, the names of the page policies to compare. By default, all. */
  readonly policies?: readonly string[];
  /** With `local`, the nanoseconds for which to go on repeating the program's work, so that the policies settle. */
  readonly repeat?: number;
  /** With `local`, so many threads run the policies. By default, one for each core. */
  readonly workers?: number;
}

export const POLICY_NAMES: readonly string[] = allPolicies.map(({ name }) => name);

/** These act only when memory is short or plentiful, which here it never is. */
export const STILL_POLICIES: readonly string[] = allPolicies.flatMap((policy) =>
  'start' in policy || policy.promotes !== undefined ? [] : policy.name,
);

export function checkStrategyOptions(options: StrategyOptions & { readonly exact?: boolean }): void {
  const { local, policies = [], repeat, workers, exact } = options;
  const stray = (['policies', 'repeat'] as const).find((key) => options[key] !== undefined);
  if (local === undefined && stray !== undefined) throw new InputError(`--${stray} needs --local, as in --local 50%`);
  if (local !== undefined && !(local > 0 && local <= 1))
    throw new InputError('--local must be a share above 0% and up to 100%');
  const unknown = policies.find((name) => !POLICY_NAMES.includes(name));
  if (unknown !== undefined) throw new InputError(`--policies: ${unknownName('policy', unknown, POLICY_NAMES)}`);
  if (repeat !== undefined && !(repeat > 0 && repeat < Infinity))
    throw new InputError('--repeat must be a time above 0, such as 20s');
  if (repeat !== undefined && exact) throw new InputError('--repeat runs on the digest, so it cannot go with --exact');
  if (workers !== undefined && !(Number.isInteger(workers) && workers >= 1))
    throw new InputError(`workers must be a whole number from 1, not ${workers}`);
}
