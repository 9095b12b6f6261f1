import type { Component } from '../../machines/component.js';
import { cci } from '../../machines/hardware/cci/cci.js';
import { chiplets } from '../../machines/hardware/chiplets/chiplets.js';
import { cpu } from '../../machines/hardware/cpu/cpu.js';
import { ddr } from '../../machines/hardware/ddr/ddr.js';
import { HotLists } from '../../machines/hardware/hotness/hot-list.js';
import { hotness } from '../../machines/hardware/hotness/hotness.js';
import type { AddressMap } from '../../machines/hardware/physical-memory.js';
import { pl } from '../../machines/hardware/pl/pl.js';
import type { Routing } from '../../machines/hardware/pl/uplinks.js';
import { linesInFlight, type Platform } from '../../machines/hardware/platform.js';
import { Pmu } from '../../machines/hardware/pmu.js';
import { networkSwitch, type SwitchConfig } from '../../machines/hardware/switch/switch.js';
import type { Engine, Part } from '../engine/simulation.js';

/** Any chart with the same configuration and ports. */
type Like<C> = C extends Component<infer Config, infer P, infer _Machine> ? Component<Config, P> : never;

interface HardwareComponents {
  readonly cpu: Like<typeof cpu>;
  readonly cci: Like<typeof cci>;
  readonly pl: Like<typeof pl>;
  readonly ddr: Like<typeof ddr>;
}

export type Hardware = { readonly [Name in keyof HardwareComponents]: Part<HardwareComponents[Name]['ports']> } & {
  /** Where the platform has one, it serves the node's borrowers in place of the DDR. */
  readonly card?: Part<HardwareComponents['ddr']['ports']>;
  /** Where the platform has them, they lie between the cpu and the CCI. */
  readonly chiplets?: Part<typeof chiplets.ports>;
  /** Where a node that lends has them, they lie between its PL and that memory. */
  readonly hotness?: Part<typeof hotness.ports>;
};

export interface HardwareOptions {
  readonly map: AddressMap;
  readonly platform: Platform;
  readonly pmu?: Pmu;
  readonly detail: 'burst' | 'line';
  readonly longestQuantumNs?: number;
  readonly routing?: Routing;
  readonly components?: Partial<HardwareComponents & { readonly hotness: Like<typeof hotness> }>;
  readonly lends?: boolean;
  /** Leaves `cci.pl` and `pl.cci` to be wired too. */
  readonly isRefitted?: boolean;
}

/** One board. Left to wire: `cpu.process()`, `cci.pages`, `pl.net` and `pl.mail`. */
export function addHardware(sim: Engine, name: string, options: HardwareOptions): Hardware {
  const { map, platform, pmu = new Pmu(), detail, longestQuantumNs = Infinity, routing, components = {} } = options;
  const lists = options.lends && platform.hotness ? new HotLists(platform.hotness) : undefined;
  map.dram.hotLists = lists;
  const board: Hardware = {
    cpu: sim.add(`${name}.cpu`, components.cpu ?? cpu, { map, platform, pmu, detail, longestQuantumNs }),
    cci: sim.add(`${name}.cci`, components.cci ?? cci, {
      map,
      timing: platform.cci,
      pageMoves: platform.pageMoves,
      copyWindows: {
        reads: Math.max(platform.pl.reads, linesInFlight(platform, false)),
        writes: Math.max(platform.pl.writes, linesInFlight(platform, true)),
      },
      pmu,
    }),
    pl: sim.add(`${name}.pl`, components.pl ?? pl, { map, timing: platform.pl, routing }),
    ddr: sim.add(`${name}.ddr`, components.ddr ?? ddr, { dram: map.dram, timing: platform.ddr }),
    ...(platform.card && {
      card: sim.add(`${name}.card`, components.ddr ?? ddr, { dram: map.dram, timing: platform.card }),
    }),
    ...(platform.chiplets && { chiplets: sim.add(`${name}.chiplets`, chiplets, { map, shape: platform.chiplets }) }),
    ...(lists && { hotness: sim.add(`${name}.hotness`, components.hotness ?? hotness, { lists }) }),
  };
  if (board.chiplets !== undefined) sim.connect(board.cpu.cci, board.chiplets.cpu);
  sim.connect(board.chiplets?.cci ?? board.cpu.cci, board.cci.cpu);
  sim.connect(board.cci.ddr, board.ddr.masters());
  if (!options.isRefitted) sim.connect(board.cci.pl, board.pl.cci);
  if (board.hotness !== undefined) sim.connect(board.pl.ddr, board.hotness.pl);
  sim.connect(board.hotness?.memory ?? board.pl.ddr, (board.card ?? board.ddr).masters());
  return board;
}

export type Switch = Part<typeof networkSwitch.ports>;

export interface SwitchOptions {
  readonly platform: Platform;
  readonly routeTo: SwitchConfig['routeTo'];
  readonly component?: Like<typeof networkSwitch>;
}

export function addSwitch(sim: Engine, name: string, { platform, routeTo, component }: SwitchOptions): Switch {
  return sim.add(name, component ?? networkSwitch, { ...platform.switch, routeTo });
}
