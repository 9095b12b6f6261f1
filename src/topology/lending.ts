import type { FrameRange } from '../../machines/kernel/memory/zone.js';
import type { Ledger } from '../../machines/lending/lender.js';
import type { Engine } from '../engine/simulation.js';
import type { Node, NodeSettings } from './node.js';

/** A lender that negotiates offers its memory in this many sections, or in four for each borrower if that is more. */
const LEAST_SECTIONS = 8;
/** A mailbox's first timeout is this share of the PL's, and the latency of this many links. */
const MAILBOX_TIMEOUT_SHARE = 0.1;
const MAILBOX_TIMEOUT_LINKS = 16;
/** Long enough for the lender's mailbox to use up its attempts. */
const PATIENCE_TIMEOUTS = 4096;

export interface LendingOptions {
  readonly dynamic: boolean;
  /** Some lender will take its memory back, so even static loans need the machines that negotiate. */
  readonly recallable: boolean;
}

function split({ localFrames, lendsFrames }: Node, parts: number): FrameRange[] {
  const edge = (part: number): number => localFrames + Math.floor((lendsFrames * part) / parts);
  return Array.from({ length: parts }, (_, part) => ({ firstFrame: edge(part), frames: edge(part + 1) - edge(part) }));
}

/** Static lending gives each borrower an equal share, hot-plugged at boot. Dynamic lending gives nothing yet. */
function openWindows(lender: Node, borrowers: readonly Node[], dynamic: boolean): Ledger {
  if (dynamic || borrowers.length === 0) {
    for (const { memory } of borrowers)
      memory.map.openWindow(lender.memory.map, lender.localFrames, lender.lendsFrames);
    const sections = Math.min(lender.lendsFrames, Math.max(LEAST_SECTIONS, 4 * borrowers.length));
    return { spare: split(lender, sections), loans: [] };
  }
  const shares = split(lender, borrowers.length).map((section, index) => ({ section, node: borrowers[index] }));
  const loans = shares
    .filter(({ section }) => section.frames > 0)
    .map(({ section, node }) => {
      const { firstFrame, frames } = node.memory.map.openWindow(lender.memory.map, section.firstFrame, section.frames);
      node.bootSections.push({ firstFrame, frames });
      return { borrower: node.memory.map.node, section };
    });
  return { spare: [], loans };
}

function addNegotiators(
  sim: Engine,
  node: Node,
  ledger: Ledger | undefined,
  settings: NodeSettings,
  dynamic: boolean,
): void {
  const { node: address, windows } = node.memory.map;
  if (ledger === undefined && windows.length === 0) return;
  const { pl, link } = settings.platform;
  const timeoutNs = MAILBOX_TIMEOUT_SHARE * pl.timeoutNs + MAILBOX_TIMEOUT_LINKS * (link.latency ?? 0);
  const mailbox = node.add('mailbox', { node: address, timeoutNs });
  sim.connect(mailbox.pl, node.pl.mail);
  if (ledger !== undefined) {
    node.lender = node.add('lender', ledger);
    sim.connect(node.lender.mailbox, mailbox.lender);
    sim.connect(node.lender.allocator, node.allocator.hotPlug());
  }
  if (windows.length === 0) return;
  const { batchPages } = settings.kernel;
  const borrower = node.add('borrower', {
    proc: node.proc,
    windows,
    batchPages,
    patienceNs: PATIENCE_TIMEOUTS * timeoutNs,
  });
  sim.connect(borrower.mailbox, mailbox.borrower);
  sim.connect(borrower.hotPlug, node.allocator.hotPlug());
  sim.connect(borrower.migrator, node.migrator.caller());
  node.softwareLinks.push(sim.connect(borrower.watch, node.allocator.watcher()));
  if (dynamic) node.softwareLinks.push(sim.connect(borrower.monitor, node.monitor.borrower));
}

/** `borrowersOf` has every node that lends, in the order in which borrowers should use them. */
export function arrangeLending(
  sim: Engine,
  nodes: readonly Node[],
  borrowersOf: ReadonlyMap<Node, readonly Node[]>,
  settings: NodeSettings,
  { dynamic, recallable }: LendingOptions,
): void {
  const ledgers = new Map(
    [...borrowersOf].map(([lender, borrowers]) => [lender, openWindows(lender, borrowers, dynamic)]),
  );
  if (dynamic || recallable) for (const node of nodes) addNegotiators(sim, node, ledgers.get(node), settings, dynamic);
}
