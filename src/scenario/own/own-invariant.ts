import * as z from 'zod';
import { HOOKS } from '../../../properties/inspection.js';
import type { Check, Inspected } from '../../../properties/invariant.js';
import { InputError } from '../../input-error.js';
import { unknownName } from '../../text/choice.js';
import { blamed, refuseSlips } from './blame.js';

const WATCHES = ['watch', 'watchCluster'] as const;
const CLUSTER_HOOKS = ['message', 'stepped', 'settled'] as const;
/** A watcher that declares no state may be older than the other hooks, and have a helper with a name like theirs. */
const FIRST_NODE_HOOKS = ['pageMoved', 'message', 'rested'] as const;

const has = (owner: unknown, method: string): boolean => typeof Object(owner)[method] === 'function';

/** The hooks that it has, bound. Its `state` stands for the whole watcher, whose other fields may change too. */
function bound(watcher: object, culprit: string, hooks: readonly string[], called: (hook: string) => void): object {
  const methods = hooks.flatMap((hook) => {
    const method: unknown = Reflect.get(watcher, hook);
    if (typeof method !== 'function') return [];
    const call = (...args: unknown[]): void => {
      method.apply(watcher, args);
      called(hook);
    };
    return [[hook, blamed(`${hook}() of ${culprit}`, call)]];
  });
  const declaresState = 'state' in watcher && !has(watcher, 'state');
  return { ...Object.fromEntries(methods), ...(declaresState && { state: watcher }) };
}

/** A user's rule may go by the time, so it is never shown a clock that stands still. */
const withClock = (node: Inspected): Inspected =>
  new Proxy(node, { get: (_, key) => (key === 'nowNs' ? node.network.nowNs : Reflect.get(node, key)) });

const nodeWatch =
  (invariant: Required<Check>, culprit: string): Required<Check>['watch'] =>
  (node, fail, judged) => {
    const watcher = invariant.watch(withClock(node), fail, judged);
    refuseSlips(watcher, culprit, 'state' in watcher ? HOOKS : FIRST_NODE_HOOKS);
    return bound(watcher, culprit, HOOKS, () => invariant.watch.length > 2 || judged());
  };

function vetHooks(watcher: unknown, culprit: string): void {
  if (typeof watcher !== 'object' || watcher === null)
    throw new InputError(`watchCluster() of ${culprit} must return its hooks: any of ${CLUSTER_HOOKS.join(', ')}`);
  for (const [name, value] of Object.entries(watcher)) {
    if (typeof value === 'function' && !CLUSTER_HOOKS.some((hook) => hook === name))
      throw new InputError(`watchCluster() of ${culprit} returns an ${unknownName('hook', name, CLUSTER_HOOKS)}`);
  }
}

const clusterWatch =
  (invariant: Required<Check>, culprit: string): Required<Check>['watchCluster'] =>
  (cluster, fail, judged) => {
    const watcher = invariant.watchCluster(cluster, fail, judged);
    vetHooks(watcher, culprit);
    return bound(watcher, culprit, CLUSTER_HOOKS, (hook) => {
      if (invariant.watchCluster.length <= 2 && (hook === 'settled' || watcher.settled === undefined)) judged();
    });
  };

export const ownInvariant: z.ZodType<Check, Check> = z
  .custom<Check>(
    (value) => typeof value === 'object' && WATCHES.some((method) => has(value, method)),
    'expected an invariant, with watch() or watchCluster()',
  )
  .refine(({ name }) => typeof name === 'string' && name !== '', 'an invariant needs a "name"')
  .transform((written): Check => {
    const invariant = written as Required<Check>;
    const { name, description } = invariant;
    const culprit = `the invariant "${name}"`;
    refuseSlips(invariant, culprit, WATCHES);
    return {
      name,
      description,
      isOwn: true,
      ...(has(invariant, 'watch') && { watch: blamed(`watch() of ${culprit}`, nodeWatch(invariant, culprit)) }),
      ...(has(invariant, 'watchCluster') && {
        watchCluster: blamed(`watchCluster() of ${culprit}`, clusterWatch(invariant, culprit)),
      }),
    };
  });
