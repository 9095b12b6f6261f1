// What `farpage` exports of this storey. A part that imports nothing else could have been written by a user.
export type { ChartTypes } from './component.js';
export { component, messageOf, multiPort, optionalPort, port, Transit } from './component.js';
export type { Burst, Packet, Served } from './hardware/bursts.js';
export { migratorPorts } from './kernel/migrator/ports.js';
export { migratorContext, migratorSetup } from './kernel/migrator/steps.js';
export type { FabricManager } from './lending/manager.js';
export { GiB, KiB, MiB, ms, ns, us } from './units.js';
export type { MonitorChart } from './user/monitor/replacement.js';
export type {
  Tier,
  TieredBuffer,
  TieredNode,
  TieredPage,
  TieredRun,
  Tierer,
  TieringPolicy,
} from './user/policies/tiering/policy.js';
export type { Site } from './user/site.js';
