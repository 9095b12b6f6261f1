import { type Circuit, gateway } from '../../machines/hardware/gateway/gateway.js';
import type { Mail } from '../../machines/hardware/messages.js';
import { AddressMap, Dram } from '../../machines/hardware/physical-memory.js';
import type { Routing } from '../../machines/hardware/pl/uplinks.js';
import type { Platform } from '../../machines/hardware/platform.js';
import { Activity } from '../../machines/hardware/pmu.js';
import { Memory } from '../../machines/kernel/memory/memory.js';
import { Proc } from '../../machines/kernel/memory/proc.js';
import type { FrameRange } from '../../machines/kernel/memory/zone.js';
import type { KernelParameters } from '../../machines/kernel/parameters.js';
import { splitter } from '../../machines/kernel/threads/splitter.js';
import { writeback } from '../../machines/kernel/threads/writeback.js';
import type { MonitorSettings } from '../../machines/user/monitor/context.js';
import type { Mediator, ProcessConfig } from '../../machines/user/process/context.js';
import type { Actor } from '../engine/actor.js';
import { WiringError } from '../engine/errors.js';
import type { Link } from '../engine/link.js';
import type { Engine, Part } from '../engine/simulation.js';
import type { Plug } from '../engine/socket.js';
import { addHardware, type Hardware } from './hardware.js';
import type { Components } from './parts.js';

export interface NodeSettings {
  readonly platform: Platform;
  readonly detail: 'burst' | 'line';
  readonly kernel: KernelParameters;
  readonly monitor: MonitorSettings;
  readonly components: Components;
  /** Whether the scenario has work for the kernel's two threads. Without it, they are left out. */
  readonly hasHugePages?: boolean;
  readonly hasWriteback?: boolean;
  /** Some frame will be only failing, so that its page must be moved. */
  readonly hasOffliner?: boolean;
  /** Another system's own parts. It must also lead the CCI to the PL, directly or through one of them. */
  readonly refit?: (node: Node, sim: Engine) => void;
}

export type PartOf<Kind extends keyof Components> = Part<Components[Kind]['ports']>;

export interface Gateway {
  readonly part: Part<typeof gateway.ports>;
  readonly circuits: Circuit[];
}

/** A board with its kernel and its monitor. Its memory is `localFrames`, then `lendsFrames`, then `asideFrames`. */
export class Node {
  readonly memory: Memory;
  readonly proc: Proc;
  readonly hardware: Hardware;
  readonly allocator: PartOf<'allocator'>;
  readonly migrator: PartOf<'migrator'>;
  readonly monitor: PartOf<'monitor'>;
  readonly copier: PartOf<'copier'> | undefined;
  lender: PartOf<'lender'> | undefined;
  warden: PartOf<'warden'> | undefined;
  readonly writeback: Part<typeof writeback.ports> | undefined;
  mediate: Mediator | undefined;
  readonly bootSections: FrameRange[] = [];
  readonly actors: Actor[] = [];
  /** The links among its software. The node is not at rest while a message is on one. */
  readonly softwareLinks: Link[] = [];
  /** Lent to workloads' own parts, and so to no kernel. */
  asideFrames = 0;
  /** The kinds of its parts that work for other nodes' programs. */
  readonly guestKinds = new Set<string>();
  private ownGateway: Gateway | undefined;

  constructor(
    private readonly sim: Engine,
    readonly name: string,
    address: number,
    readonly localFrames: number,
    public lendsFrames: number,
    readonly settings: NodeSettings,
    routing: Routing,
  ) {
    const { platform, detail, kernel, components, refit } = settings;
    const map = new AddressMap(address, new Dram(localFrames + lendsFrames), name);
    this.memory = new Memory(map, kernel.hugeOrder);
    const { tiering, pages } = settings.monitor;
    if (tiering !== undefined || pages.promotes !== undefined) this.memory.pmu.activity = new Activity();
    this.proc = new Proc(this.memory);
    if (localFrames > 0) this.bootSections.push({ firstFrame: 0, frames: localFrames });

    // With an `idleAfter` of 0, every page is idle whatever its use.
    const longestQuantumNs = settings.monitor.idleAfterNs / 2 || Infinity;
    const isRefitted = refit !== undefined;
    this.hardware = addHardware(sim, name, {
      map,
      platform,
      pmu: this.memory.pmu,
      detail,
      longestQuantumNs,
      routing,
      components,
      isRefitted,
      lends: lendsFrames > 0,
    });
    this.actors.push(...Object.values(this.hardware).map(({ actor }) => actor));
    this.allocator = this.add('allocator', { memory: this.memory, kernel, bootSections: this.bootSections });
    this.migrator = this.add('migrator', { kernel, proc: this.proc });
    this.monitor = this.add('monitor', { ...settings.monitor, proc: this.proc, kernel });

    if (platform.copier && platform.copier.channels > 0) {
      this.copier = this.add('copier', { shape: platform.copier, proc: this.proc, pmu: this.memory.pmu });
      sim.connect(this.copier.cci, this.hardware.cci.pages);
    }
    sim.connect(this.migrator.cci, this.copier?.migrator ?? this.hardware.cci.pages);
    this.softwareLinks.push(
      sim.connect(this.migrator.allocator, this.allocator.migrator),
      sim.connect(this.monitor.migrator, this.migrator.caller()),
      sim.connect(this.monitor.allocator, this.allocator.watcher()),
    );
    // A replacement that was written without this port takes no part in shootdowns.
    if (this.allocator.cpu && this.hardware.cpu.kernel) sim.connect(this.allocator.cpu, this.hardware.cpu.kernel);
    if (settings.hasHugePages)
      this.addThread(sim.add(`${name}.splitter`, splitter, { kernel }), this.allocator.splitter);
    if (settings.hasWriteback)
      this.writeback = this.addThread(sim.add(`${name}.writeback`, writeback, { kernel }), this.allocator.writeback);
    if (settings.hasOffliner) this.addOffliner();
    if (kernel.exchange) this.addExchanger();
    refit?.(this, sim);
  }

  get pl(): Hardware['pl'] {
    return this.hardware.pl;
  }

  get isDown(): boolean {
    return this.allocator.actor.halted;
  }

  get lends(): boolean {
    return this.lendsFrames + this.asideFrames > 0;
  }

  /** Where its mailbox is plugged in. */
  get mail(): Plug<Mail, Mail> {
    return this.ownGateway?.part.mailbox ?? this.pl.mail;
  }

  /** Takes frames from what it lends, and returns the first. */
  setAside(frames: number): number {
    this.lendsFrames -= frames;
    this.asideFrames += frames;
    return this.localFrames + this.lendsFrames;
  }

  /** Added when it is first needed. */
  gateway(): Gateway {
    if (this.ownGateway !== undefined) return this.ownGateway;
    const circuits: Circuit[] = [];
    const { headerBytes } = this.settings.platform.pl;
    const part = this.sim.add(`${this.name}.gateway`, gateway, { node: this.memory.map.node, headerBytes, circuits });
    this.sim.connect(part.pl, this.pl.mail);
    this.actors.push(part.actor);
    this.guestKinds.add(gateway.kind);
    this.ownGateway = { part, circuits };
    return this.ownGateway;
  }

  add<Kind extends keyof Components>(
    kind: Kind,
    config: Parameters<NonNullable<Components[Kind]['takes']>>[0],
    name = `${this.name}.${kind}`,
  ): PartOf<Kind> {
    const part = this.sim.add<never, Components[Kind]['ports']>(name, this.settings.components[kind], config as never);
    this.actors.push(part.actor);
    return part;
  }

  private addOffliner(): void {
    const offliner = this.add('offliner', {});
    this.softwareLinks.push(this.sim.connect(offliner.allocator, this.allocator.offliner));
    this.sim.connect(offliner.migrator, this.migrator.caller());
  }

  private addExchanger(): void {
    const { sim, monitor, allocator, hardware, settings } = this;
    const lacking = Object.entries({ monitor, cci: hardware.cci }).find(([, part]) => part.exchanger === undefined);
    if (lacking !== undefined)
      throw new WiringError(`the ${lacking[0]} lacks the port "exchanger", which "kernel.exchange" needs`);
    const exchanger = this.add('exchanger', { kernel: settings.kernel });
    this.softwareLinks.push(
      sim.connect(exchanger.monitor, monitor.exchanger),
      sim.connect(exchanger.allocator, allocator.exchanger),
    );
    sim.connect(exchanger.cci, hardware.cci.exchanger);
  }

  private addThread<In, Out, Thread extends { readonly actor: Actor; readonly allocator: Plug<Out, In> }>(
    thread: Thread,
    kernel: Plug<In, Out>,
  ): Thread {
    this.actors.push(thread.actor);
    this.softwareLinks.push(this.sim.connect(kernel, thread.allocator));
    return thread;
  }

  addProcess(config: Omit<ProcessConfig, 'kernel'>): PartOf<'process'> {
    const { settings, mediate } = this;
    const process = this.add('process', { ...config, kernel: settings.kernel, mediate }, `${this.name}/${config.name}`);
    this.sim.connect(process.cpu, this.hardware.cpu.process());
    this.sim.connect(process.kernel, this.allocator.process());
    this.softwareLinks.push(this.sim.connect(process.fifo, this.monitor.fifo()));
    return process;
  }
}
