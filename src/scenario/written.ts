import type { FabricManager } from '../../machines/lending/manager.js';
import type { PagePolicy } from '../../machines/user/policies/page-policies.js';
import type { SelectionRule } from '../../machines/user/policies/selection-rules.js';
import type { TieringPolicy } from '../../machines/user/policies/tiering/policy.js';
import type { Workload } from '../../machines/user/workload.js';
import type { Check } from '../../properties/invariant.js';
import type { Topology } from '../topology/builder.js';
import type { Components, Protocol } from '../topology/parts.js';
import type { WrittenEvent } from './events.js';

/** Such as `256MiB`, `2us` or `20%`. A number is a size in bytes. */
type Quantity = string | number;
type Keys = Readonly<Record<string, unknown>>;

export interface ScenarioProcess {
  readonly name: string;
  readonly node?: string;
  readonly priority?: number;
  readonly start?: Quantity;
  readonly workload: ({ readonly kind: string } & Keys) | Workload;
  readonly interleave?: Readonly<Record<string, number>>;
  /** The tier that its page tables lie in. */
  readonly pageTables?: string;
  readonly remote?: readonly string[] | Readonly<Record<string, Quantity>>;
}

export interface ScenarioKeys {
  readonly version?: 1;
  readonly seed?: number;
  readonly until?: Quantity;
  readonly calm?: boolean;
  readonly detail?: 'burst' | 'line';
  readonly system?: string;
  readonly platform?: string | Keys;
  readonly topology?: string | Keys | Topology;
  readonly kernel?: Keys;
  readonly monitor?: {
    readonly protocol?: Protocol;
    readonly select?: string | SelectionRule;
    readonly pages?: string | PagePolicy | TieringPolicy;
    readonly idleAfter?: Quantity;
    readonly lending?: 'static' | 'dynamic';
    readonly extent?: Quantity;
    readonly lease?: Quantity;
    readonly manager?: FabricManager;
    readonly transparent?: boolean;
    readonly migrateBelow?: Quantity;
    readonly returnAbove?: Quantity;
  };
  readonly events?: readonly WrittenEvent[];
  readonly components?: Partial<Components>;
  readonly invariants?: readonly Check[];
}

/** A scenario as it is written, in a file or in code. One with no process is a `Partial<Scenario>`. */
export interface Scenario extends ScenarioKeys {
  readonly processes: readonly ScenarioProcess[];
}
