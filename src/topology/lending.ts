import type { Platform } from '../../machines/hardware/platform.js';
import type { FrameRange } from '../../machines/kernel/memory/zone.js';
import type { Ledger } from '../../machines/lending/lender-context.js';
import type { FabricManager } from '../../machines/lending/manager.js';
import { WiringError } from '../engine/errors.js';
import type { Engine } from '../engine/simulation.js';
import type { Node, NodeSettings, PartOf } from './node.js';

/** A lender that negotiates offers its memory in this many sections, or in four for each borrower if that is more. */
const LEAST_SECTIONS = 8;
/** However small the extents that a scenario asks for. */
const MOST_SECTIONS = 1024;
/** A mailbox's first timeout is this share of the PL's, and the latency of this many links. */
const MAILBOX_TIMEOUT_SHARE = 0.1;
const MAILBOX_TIMEOUT_LINKS = 16;
/** Long enough for the lender's mailbox to use up its attempts. */
const PATIENCE_TIMEOUTS = 4096;

export interface LendingOptions {
  readonly dynamic: boolean;
  /** Some lender will take its memory back, so even static loans need the machines that negotiate. */
  readonly recallable: boolean;
  /** The size of a section, if the scenario gives it. */
  readonly extentFrames?: number;
  /** The sizes that are recalled from single borrowers. Sections are cut so as to make each up. */
  readonly recalledFrames?: readonly number[];
  /** Some borrower may be cut off, so each lender has a warden. */
  readonly isGuarded?: boolean;
  readonly leaseNs?: number;
  readonly manager?: FabricManager;
}

export function lendingTimes({ pl, link }: Platform): { timeoutNs: number; patienceNs: number } {
  const timeoutNs = MAILBOX_TIMEOUT_SHARE * pl.timeoutNs + MAILBOX_TIMEOUT_LINKS * (link.latency ?? 0);
  return { timeoutNs, patienceNs: PATIENCE_TIMEOUTS * timeoutNs };
}

function split({ localFrames, lendsFrames }: Node, parts: number): FrameRange[] {
  const edge = (part: number): number => localFrames + Math.floor((lendsFrames * part) / parts);
  return Array.from({ length: parts }, (_, part) => ({ firstFrame: edge(part), frames: edge(part + 1) - edge(part) }));
}

function cutInto({ firstFrame, frames }: FrameRange, extentFrames: number): FrameRange[] {
  const size = Math.max(extentFrames, Math.ceil(frames / MOST_SECTIONS));
  return Array.from({ length: Math.ceil(frames / size) }, (_, i) => ({
    firstFrame: firstFrame + i * size,
    frames: Math.min(size, frames - i * size),
  }));
}

/** The largest power of two that divides each size which is recalled. Undefined if the scenario asks for no size. */
function extentOf({ extentFrames, recalledFrames = [] }: LendingOptions, usualFrames: number): number | undefined {
  if (extentFrames !== undefined || recalledFrames.length === 0) return extentFrames;
  let frames = 1;
  while (2 * frames <= usualFrames && recalledFrames.every((size) => size % (2 * frames) === 0)) frames *= 2;
  return frames;
}

/** Static lending gives each borrower an equal share from boot. Dynamic lending gives nothing yet. */
function openingLedger(lender: Node, borrowers: readonly Node[], options: LendingOptions): Ledger {
  const { localFrames: firstFrame, lendsFrames: frames } = lender;
  const sections = Math.min(frames, Math.max(LEAST_SECTIONS, 4 * borrowers.length));
  const extent = extentOf(options, frames / sections);
  if (options.dynamic || borrowers.length === 0)
    return {
      spare: extent === undefined ? split(lender, sections) : cutInto({ firstFrame, frames }, extent),
      loans: [],
    };
  const loans = split(lender, borrowers.length).flatMap((share, i) =>
    cutInto(share, extent ?? Math.max(1, share.frames)).map((section) => ({
      borrower: borrowers[i].memory.map.node,
      section,
    })),
  );
  return { spare: [], loans };
}

/** A window onto the borrower's own share, which is hot-plugged at boot, or onto all that it may be granted. */
function openWindow({ memory: { map }, bootSections }: Node, lender: Node, ledger: Ledger, dynamic: boolean): void {
  const share = ledger.loans.filter(({ borrower }) => borrower === map.node).map(({ section }) => section);
  if (dynamic && lender.lendsFrames > 0) map.openWindow(lender.memory.map, lender.localFrames, lender.lendsFrames);
  else if (share.length > 0) {
    const frames = share.reduce((sum, section) => sum + section.frames, 0);
    const window = map.openWindow(lender.memory.map, share[0].firstFrame, frames);
    const offset = window.firstFrame - window.lenderFirstFrame;
    for (const section of share) bootSections.push({ ...section, firstFrame: section.firstFrame + offset });
  }
}

/** Returns where the mailbox is to be plugged in. */
function addWarden(sim: Engine, node: Node, lender: PartOf<'lender'>, leaseNs: number | undefined): Node['mail'] {
  if (lender.warden === undefined)
    throw new WiringError('the lender lacks the port "warden", which a lease, a force or a manager needs');
  const { hardware, memory } = node;
  const warden = node.add('warden', { node: memory.map.node, dram: memory.map.dram, leaseNs });
  node.warden = warden;
  sim.connect(warden.lender, lender.warden);
  sim.connect(warden.pl, node.mail);
  sim.connect(warden.memory, (hardware.card ?? hardware.ddr).masters());
  return warden.mailbox;
}

function addNegotiators(
  sim: Engine,
  node: Node,
  ledger: Ledger | undefined,
  borrowers: readonly Node[],
  settings: NodeSettings & LendingOptions,
): void {
  const { node: address, windows, dram } = node.memory.map;
  if (ledger === undefined && windows.length === 0) return;
  const { dynamic, isGuarded, leaseNs, manager } = settings;
  const { timeoutNs, patienceNs } = lendingTimes(settings.platform);
  const mailbox = node.add('mailbox', { node: address, timeoutNs });
  if (ledger === undefined || !isGuarded) sim.connect(mailbox.pl, node.mail);
  if (ledger !== undefined) {
    const names = new Map(borrowers.map(({ name, memory }) => [memory.map.node, name]));
    node.lender = node.add('lender', { ...ledger, name: node.name, borrowers: names, patienceNs, dram, manager });
    sim.connect(node.lender.mailbox, mailbox.lender);
    sim.connect(node.lender.allocator, node.allocator.hotPlug());
    if (isGuarded) sim.connect(mailbox.pl, addWarden(sim, node, node.lender, leaseNs));
  }
  if (windows.length === 0) return;
  const { batchPages } = settings.kernel;
  const borrower = node.add('borrower', { proc: node.proc, windows, batchPages, patienceNs });
  sim.connect(borrower.mailbox, mailbox.borrower);
  sim.connect(borrower.hotPlug, node.allocator.hotPlug());
  sim.connect(borrower.migrator, node.migrator.caller());
  node.softwareLinks.push(sim.connect(borrower.watch, node.allocator.watcher()));
  if (dynamic) node.softwareLinks.push(sim.connect(borrower.monitor, node.monitor.borrower));
}

/** Each borrower fills its lenders in the order that `lendersOf` gives. */
export function arrangeLending(
  sim: Engine,
  nodes: readonly Node[],
  lendersOf: ReadonlyMap<Node, readonly Node[]>,
  settings: NodeSettings & LendingOptions,
): void {
  const { dynamic, recallable } = settings;
  const borrowersOf = new Map(nodes.filter(({ lends }) => lends).map((node): [Node, Node[]] => [node, []]));
  for (const [borrower, lenders] of lendersOf) for (const lender of lenders) borrowersOf.get(lender)?.push(borrower);
  const ledgers = new Map(
    [...borrowersOf].map(([lender, borrowers]) => [lender, openingLedger(lender, borrowers, settings)]),
  );
  for (const [borrower, lenders] of lendersOf) {
    for (const lender of lenders)
      openWindow(borrower, lender, ledgers.get(lender) ?? { spare: [], loans: [] }, dynamic);
  }
  if (!dynamic && !recallable) return;
  for (const node of nodes) addNegotiators(sim, node, ledgers.get(node), borrowersOf.get(node) ?? [], settings);
}
