// The types of a scenario as it is written. Their keys follow from the schemas that read one, so a new key needs no line here.
import type * as z from 'zod';
import type { FabricManager } from '../../machines/lending/manager.js';
import type { PagePolicy } from '../../machines/user/policies/page-policies.js';
import type { SelectionRule } from '../../machines/user/policies/selection-rules.js';
import type { TieringPolicy } from '../../machines/user/policies/tiering/policy.js';
import type { Workload } from '../../machines/user/workload.js';
import type { Check } from '../../properties/invariant.js';
import type { Topology } from '../topology/builder.js';
import type { Components } from '../topology/parts.js';
import type { workloadKinds } from '../workloads/index.js';
import type { WorkloadKind } from '../workloads/workload-kind.js';
import type { WrittenEvent } from './events.js';
import type { scenarioSchema } from './schema.js';
import type { writtenTopology } from './topology.js';

/** So that a value written `as const` fits too. */
type Frozen<Value> = Value extends (...args: never[]) => unknown
  ? Value
  : { readonly [Key in keyof Value]: Frozen<Value[Key]> };

type With<Base, Changes> = Omit<Base, keyof Changes> & Changes;

type Written = Frozen<z.input<typeof scenarioSchema>>;

type WorkloadOf<Kind> =
  Kind extends WorkloadKind<infer Name, infer Keys> ? { readonly kind: Name } & Frozen<z.input<Keys>> : never;

type StrictProcess = With<
  NonNullable<Written['processes']>[number],
  {
    readonly name: string;
    readonly node?: string;
    readonly remote?: readonly string[] | Readonly<Record<string, string | number>>;
    readonly workload: WorkloadOf<(typeof workloadKinds)[number]> | (Workload & { readonly kind?: undefined });
  }
>;

type StrictKeys = With<
  Omit<Written, 'processes'>,
  {
    readonly topology?: Frozen<z.input<typeof writtenTopology>> | Topology;
    readonly events?: readonly WrittenEvent[];
    readonly components?: Partial<Components>;
    readonly invariants?: readonly Check[];
  }
>;

/** A scenario as it is written, in a file or in code. With `satisfies StrictScenario`, a misspelt key or name fails to compile. */
export type StrictScenario = StrictKeys &
  // A union and not an optional key, so that a constant which was given processes is known to have them.
  ({ readonly processes: readonly StrictProcess[] } | { readonly processes?: undefined });

type AnyKeys = Readonly<Record<string, unknown>>;

export type ScenarioProcess = With<
  StrictProcess,
  { readonly workload: ({ readonly kind: string } & AnyKeys) | Workload }
>;

interface AnyNames {
  readonly system?: string;
  readonly platform?: string | AnyKeys;
  readonly topology?: string | AnyKeys | Topology;
  readonly kernel?: AnyKeys;
  readonly monitor?: With<
    NonNullable<StrictKeys['monitor']>,
    {
      readonly select?: string | SelectionRule;
      readonly pages?: string | PagePolicy | TieringPolicy;
      readonly manager?: FabricManager;
    }
  >;
}

/**
 * A `StrictScenario` whose names may be any strings, for one that is put together as a program runs. One with no
 * process is a `Partial<Scenario>`.
 */
export interface Scenario extends With<StrictKeys, AnyNames> {
  readonly processes: readonly ScenarioProcess[];
}
