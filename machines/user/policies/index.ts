import { pagePolicies } from './page-policies.js';
import { tieringPolicies } from './tiering/index.js';

export const allPolicies = [...pagePolicies, ...tieringPolicies] as const;

type ByName = { readonly [Policy in (typeof allPolicies)[number] as Policy['name']]: Policy };

/** The built-in values of `monitor.pages` by name, so that a policy of your own can wrap one. */
export const policies = Object.fromEntries(allPolicies.map((policy) => [policy.name, policy])) as ByName;
