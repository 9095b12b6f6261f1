import { inspect } from 'node:util';
import * as z from 'zod';
import type { Component } from '../../../machines/component.js';
import type { FabricManager, Pool, PoolDecision } from '../../../machines/lending/manager.js';
import type { PagePolicy } from '../../../machines/user/policies/page-policies.js';
import type { SelectionRule } from '../../../machines/user/policies/selection-rules.js';
import type { TieringPolicy } from '../../../machines/user/policies/tiering/policy.js';
import { madeInCode, unknownName } from '../../text/choice.js';
import { standardComponents } from '../../topology/parts.js';
import { blamed, blamedMethods } from './blame.js';
import { misfits } from './misfits.js';

/** The user's function has returned by then, so the stack would show only farpage's own code. */
const wrongResult = (words: string): Error => Object.assign(new Error(words), { stack: '' });

/** A sort by NaN would not fail, but give any order. */
function vetNumber(result: unknown): void {
  if (typeof result !== 'number' || Number.isNaN(result)) throw wrongResult(`it gave ${result}, not a number`);
}

const named = <Part extends { readonly name: string }>(what: string, method: string): z.ZodType<Part, Part> =>
  madeInCode<Part>(what, method).refine(
    ({ name }) => typeof name === 'string' && name !== '',
    `${what} needs a "name"`,
  );

export const ownSelectionRule = named<SelectionRule>('a selection rule', 'rank').transform((rule) =>
  blamedMethods(rule, `the selection rule "${rule.name}"`, ['rank', 'turnPages'], vetNumber),
);

export const ownTieringPolicy = named<TieringPolicy>('a page policy', 'start').transform((policy): TieringPolicy => {
  const culprit = `the page policy "${policy.name}"`;
  const start: TieringPolicy['start'] = (node) =>
    blamedMethods(blamedMethods(policy.start(node), culprit, ['coldest']), culprit, ['tick', 'warmth'], vetNumber);
  return { name: policy.name, description: policy.description, start: blamed(`start() of ${culprit}`, start) };
});

export const ownPagePolicy = named<PagePolicy>('a page policy', 'warmth').transform((policy) => {
  const culprit = `the page policy "${policy.name}"`;
  return blamedMethods(blamedMethods(policy, culprit, ['promotes']), culprit, ['warmth'], vetNumber);
});

function refuseStrangeKeys(value: unknown, known: readonly string[]): void {
  const stranger = Object.keys(Object(value)).find((key) => !known.includes(key));
  if (stranger !== undefined) throw wrongResult(`its decision has an ${unknownName('key', stranger, known)}`);
}

function vetted(decision: PoolDecision, { hosts }: Pool): PoolDecision {
  const { grantBytes, recalls = [] } = Object(decision) as PoolDecision;
  const gave = (): string => `it gave ${inspect(decision, { breakLength: Infinity })}`;
  refuseStrangeKeys(Object(decision), ['grantBytes', 'recalls']);
  if (!Array.isArray(recalls)) throw wrongResult(`${gave()}, but recalls must be a list`);
  for (const recall of recalls) refuseStrangeKeys(recall, ['host', 'sizeBytes', 'forceNs']);
  const amounts = [grantBytes, ...recalls.flatMap((recall) => [recall?.sizeBytes, recall?.forceNs ?? 0])];
  if (!amounts.every((amount) => typeof amount === 'number' && amount >= 0))
    throw wrongResult(`${gave()}, but grantBytes, sizeBytes and forceNs must be 0 or more`);
  const names = hosts.map(({ name }) => name);
  const stranger = recalls.find(({ host }) => !names.includes(host));
  if (stranger !== undefined) throw wrongResult(`it recalls from an ${unknownName('host', stranger.host, names)}`);
  return decision;
}

export const ownManager = named<FabricManager>('a fabric manager', 'decide').transform((manager): FabricManager => {
  const decide: FabricManager['decide'] = (request, pool) => vetted(manager.decide(request, pool), pool);
  return { name: manager.name, decide: blamed(`decide() of the fabric manager "${manager.name}"`, decide) };
});

/** It counts as the kind whose place it takes, whatever its machine's id. */
const replacing = (standard: Component): z.ZodType<Component | undefined> =>
  madeInCode<Component>('a component', 'provide')
    .refine(({ ports, machine }) => ports !== undefined && machine !== undefined, {
      error: 'expected a component, not a bare machine: give it its ports with component()',
      abort: true,
    })
    .transform((own, context) => {
      for (const message of misfits(own, standard)) context.addIssue({ code: 'custom', message });
      return own.kind === standard.kind ? own : { ...own, kind: standard.kind };
    })
    .optional();

export const ownComponents = z.strictObject(
  Object.fromEntries(Object.entries(standardComponents).map(([kind, standard]) => [kind, replacing(standard)])),
);
