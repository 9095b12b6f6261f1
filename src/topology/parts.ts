import type { Component } from '../../machines/component.js';
import { cci } from '../../machines/hardware/cci/cci.js';
import { chiplets } from '../../machines/hardware/chiplets/chiplets.js';
import { copier } from '../../machines/hardware/copier/copier.js';
import { cpu } from '../../machines/hardware/cpu/cpu.js';
import { ddr } from '../../machines/hardware/ddr/ddr.js';
import { hotness } from '../../machines/hardware/hotness/hotness.js';
import { pl } from '../../machines/hardware/pl/pl.js';
import { networkSwitch } from '../../machines/hardware/switch/switch.js';
import { allocator } from '../../machines/kernel/allocator/allocator.js';
import { exchanger } from '../../machines/kernel/migrator/exchanger.js';
import { migrator } from '../../machines/kernel/migrator/migrator.js';
import { batched } from '../../machines/kernel/migrator/protocols/batched.js';
import { transactional } from '../../machines/kernel/migrator/protocols/transactional.js';
import { offliner } from '../../machines/kernel/threads/offliner.js';
import { splitter } from '../../machines/kernel/threads/splitter.js';
import { writeback } from '../../machines/kernel/threads/writeback.js';
import { borrower } from '../../machines/lending/borrower.js';
import { lender } from '../../machines/lending/lender.js';
import { mailbox } from '../../machines/lending/mailbox.js';
import { warden } from '../../machines/lending/warden.js';
import { statePaths } from '../../machines/states.js';
import { hardenedMonitor } from '../../machines/user/monitor/hardened.js';
import { publishedMonitor } from '../../machines/user/monitor/published.js';
import { userProcess } from '../../machines/user/process/process.js';

export const PROTOCOLS = ['hardened', 'published'] as const;
export type Protocol = (typeof PROTOCOLS)[number];

/** Every machine of a cluster, by kind. */
export const standardComponents = {
  process: userProcess,
  monitor: hardenedMonitor,
  migrator,
  exchanger,
  offliner,
  allocator,
  cpu,
  cci,
  copier,
  hotness,
  pl,
  switch: networkSwitch,
  ddr,
  lender,
  borrower,
  mailbox,
  warden,
};

/** The values of `kernel.migration`. */
export const migrators = { classic: migrator, batched, transactional };

/** Any chart with the same configuration and ports. */
type Like<C> = C extends Component<infer Config, infer P, infer _Machine> ? Component<Config, P> : never;

type Standard = Omit<typeof standardComponents, 'migrator'> & { migrator: typeof batched };

export type Components = {
  readonly [Kind in keyof Standard]: Like<Standard[Kind]>;
};

/** The protocols differ in the monitor alone. */
export const componentsOf = (protocol: Protocol): Components =>
  protocol === 'hardened' ? standardComponents : { ...standardComponents, monitor: publishedMonitor };

/** A scenario runs under either protocol, so it may name a state that only the other's monitor has. */
export function statesOf({ machine }: Component): string[] {
  const monitors = PROTOCOLS.map((protocol) => componentsOf(protocol).monitor.machine);
  const charts = monitors.some(({ config }) => config === machine.config) ? monitors : [machine];
  return [...new Set(charts.flatMap(statePaths))];
}

const BUILT_IN = new Set<Component>([
  ...PROTOCOLS.flatMap((protocol) => Object.values(componentsOf(protocol))),
  ...Object.values(migrators),
  ...[splitter, writeback, chiplets],
]);

export const isBuiltIn = (component: Component): boolean => BUILT_IN.has(component);

const BUILT_IN_CHARTS = new Set([...BUILT_IN].map(({ machine }) => machine.config));

/** It is a built-in component, or one that `provide` has made of one. */
export const hasBuiltInChart = ({ machine }: Component): boolean => BUILT_IN_CHARTS.has(machine.config);
