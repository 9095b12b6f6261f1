import { lineTimeNs } from '../../../machines/hardware/bursts.js';
import { LINES_PER_PAGE } from '../../../machines/units.js';
import { ProcessTable } from '../../../machines/user/monitor/books/process-table.js';
import type { Inspected, Network } from '../../../properties/invariant.js';
import { History } from '../../../properties/witness/history.js';
import type { Program } from '../../../properties/witness/program.js';
import type { Cluster } from '../../topology/cluster.js';
import { lendingTimes } from '../../topology/lending.js';
import type { Node } from '../../topology/node.js';
import { networkOf } from './network-view.js';

/** Messages that one request may have to wait for, one after another. */
const HOPS = 32;
/** Links that a line may cross, there and back. */
const HOPS_A_LINE = 8;

export const freeShare = ({ proc }: Node): number => (proc.localFrames === 0 ? 0 : proc.freeFrames / proc.localFrames);

/** The nodes of a run, as its invariants see them. */
export class Views {
  private readonly views: Inspected[] = [];
  private readonly shared = new Map<() => unknown, unknown>();
  private readonly network: Network;

  constructor(
    private readonly cluster: Cluster,
    private readonly slowestLinkNs: () => number,
    private readonly isTimeless: () => boolean,
  ) {
    this.network = networkOf(cluster);
  }

  /** In order of address. */
  add(node: Node, programs: readonly Program[]): Inspected {
    const { sim, settings } = this.cluster;
    const { name, memory, localFrames, lendsFrames } = node;
    const view: Inspected = {
      name,
      memory,
      localFrames,
      lendsFrames,
      guestKinds: node.guestKinds,
      nowNs: () => (this.isTimeless() ? 0 : sim.nowNs),
      isTimeless: this.isTimeless,
      freeShare: () => freeShare(node),
      processes: () =>
        [...memory.spaces.values()].map(({ identity: { name, priority }, remotePages }) => ({
          name,
          priority,
          remotePages,
        })),
      history: new History(programs, memory),
      conversations: [],
      settings: settings.monitor,
      kernel: node.settings.kernel,
      pl: node.settings.platform.pl,
      network: this.network,
      isDynamic: settings.dynamic,
      pool: {
        isGuarded: settings.isGuarded === true,
        isManaged: settings.manager !== undefined,
        leaseNs: settings.leaseNs,
      },
      hasMonitor: settings.hasMonitor,
      isSwapDevice: settings.swaps === true,
      patienceNs: () => this.patienceNs(node),
      isDown: () => node.isDown,
      peer: (address) => this.views[address],
      shared: <Value>(make: () => Value): Value => {
        if (!this.shared.has(make)) this.shared.set(make, make());
        return this.shared.get(make) as Value;
      },
      table: () => {
        const table: unknown = node.monitor.actor.snapshot.context?.table;
        return table instanceof ProcessTable ? table : undefined;
      },
      slowestLinkNs: this.slowestLinkNs,
    };
    this.views.push(view);
    return view;
  }

  /** A chunk's lines, as few at a time as the PL allows, over the slowest links that the run has had. */
  private copyNs({ settings: { kernel, platform } }: Node): number {
    const { networkLinks } = this.cluster;
    const slots = Math.min(platform.pl.reads, platform.pl.writes);
    const lineNs = networkLinks.reduce(
      (most, { peakLatency, bandwidth }) => Math.max(most, (HOPS_A_LINE * peakLatency) / slots + lineTimeNs(bandwidth)),
      0,
    );
    return Math.min(kernel.chunkPages, kernel.batchPages) * LINES_PER_PAGE * lineNs;
  }

  /** Twice the sum of every timeout that a request may sit out. */
  private patienceNs(node: Node): number {
    const {
      memory,
      settings: { kernel, platform },
    } = node;
    const { dynamic, recallable, platform: common } = this.cluster.settings;
    const lenders = Math.max(1, memory.map.windows.length);
    const silenceNs = platform.pl.timeoutNs * 2 ** (platform.pl.retries + 1);
    const lendingNs = dynamic || recallable ? lendingTimes(common).patienceNs : 0;
    const kernelNs = kernel.stallLimitNs + kernel.restartNs + kernel.pollNs + kernel.passes * kernel.retryNs;
    return 2 * (kernelNs + lenders * (silenceNs + lendingNs + this.copyNs(node)) + HOPS * this.slowestLinkNs());
  }
}
