import { type ChartTypes, optionalPort, port } from '../component.js';
import type { Window } from '../hardware/physical-memory.js';
import type { HotPlug, HotPlugged, MemoryChanged, Watch } from '../kernel/allocator/messages.js';
import type { Proc } from '../kernel/memory/proc.js';
import type { FrameRange } from '../kernel/memory/zone.js';
import type { Migrate, Migrated } from '../kernel/migrator/messages.js';
import { Holdings } from './holdings.js';
import type { Delivered, Post, RoomAnswer, RoomRequest, ToBorrower, ToLender, Unacknowledged } from './messages.js';

export const borrowerPorts = {
  mailbox: port<Delivered<ToBorrower> | Unacknowledged, Post<ToLender>>(),
  hotPlug: port<HotPlugged, HotPlug>(),
  watch: port<MemoryChanged, Watch>(),
  migrator: port<Migrated, Migrate>(),
  /** Linked when lending is dynamic. */
  monitor: optionalPort<RoomRequest, RoomAnswer>(),
};

export interface BorrowerConfig {
  readonly proc: Proc;
  readonly windows: readonly Window[];
  readonly batchPages: number;
  /** How long a lender may take to answer. */
  readonly patienceNs: number;
}

export interface BorrowerState {
  readonly holdings: Holdings;
  /** Granted, and not yet plugged in. */
  readonly grants: FrameRange[];
  readonly recalling: Set<number>;
  /** What the latest recalls say that it has. */
  readonly claimed: FrameRange[];
  /** The first frames of sections that are asked back, by a lender that goes on lending. */
  readonly owed: Set<number>;
  /** Taken by force, which the kernel has not been told yet. */
  revoked: FrameRange[];
  /** Lenders that have refused or not answered, and have not said since that they have memory. */
  readonly unwilling: Set<number>;
  monitorWaits: boolean;
  /** What the monitor has asked room for, if it has said. */
  wantedFrames: number | undefined;
  monitorSpares: boolean;
  asked: number;
  /** The frames of the present call to the migrator, or the sections being removed. */
  moving: readonly number[];
  removing: readonly FrameRange[];
  /** Frames that would not move. They are tried again when the kernel's revision changes. */
  readonly stuck: Set<number>;
  revision: number;
}

export type BorrowerTypes = ChartTypes<BorrowerConfig, typeof borrowerPorts, BorrowerState>;
export type BorrowerContext = BorrowerTypes['context'];

export const startingContext = ({ input }: { input: BorrowerTypes['input'] }): BorrowerContext => ({
  ...input,
  holdings: new Holdings(input.config.proc, input.config.windows),
  grants: [],
  recalling: new Set(),
  claimed: [],
  owed: new Set(),
  revoked: [],
  unwilling: new Set(),
  monitorWaits: false,
  wantedFrames: undefined,
  monitorSpares: false,
  asked: -1,
  moving: [],
  removing: [],
  stuck: new Set(),
  revision: 0,
});

export const willingLender = ({ holdings, recalling, unwilling }: BorrowerContext): number | undefined =>
  holdings.lenders.find((lender) => !recalling.has(lender) && !unwilling.has(lender) && !holdings.isLost(lender));

/** Whether a section's lender wants it back. */
export const owes =
  ({ holdings, recalling, owed }: BorrowerContext) =>
  (section: FrameRange): boolean =>
    owed.has(section.firstFrame) || recalling.has(holdings.toLender(section).lender);

/** What was said of an earlier loan of these frames no longer holds. */
export function keepGrant(context: BorrowerContext, section: FrameRange): void {
  context.grants.push(section);
  context.owed.delete(section.firstFrame);
  context.revoked = context.revoked.filter(({ firstFrame }) => firstFrame !== section.firstFrame);
}

/** Another lender's memory if there is any, since the monitor brings pages home by itself when that is wise. */
export function refuge({ config: { proc, batchPages } }: BorrowerContext): {
  direction: 'out' | 'home';
  frames: number;
} {
  const direction = proc.freeRemoteFrames > 0 ? 'out' : 'home';
  return { direction, frames: Math.min(batchPages, proc.freeRemoteFrames || proc.freeFrames) };
}

export function answerMonitor(context: BorrowerContext, granted: boolean): void {
  if (context.monitorWaits) context.ports.monitor.send({ type: 'roomAnswer', granted });
  context.monitorWaits = false;
  context.wantedFrames = undefined;
}

export function giveBack({ holdings, unwilling, ports }: BorrowerContext, sections: readonly FrameRange[]): void {
  for (const { lender, section } of sections.map((own) => holdings.toLender(own))) {
    unwilling.delete(lender);
    ports.mailbox.send({ type: 'post', to: lender, letter: { type: 'giveBack', sections: [section] } });
  }
}

/** A section that a lender claims and this node lacks was granted, or given back, in a letter that was lost. */
export function disownStrayClaims(context: BorrowerContext): void {
  const { claimed, grants, holdings } = context;
  const isStray = ({ firstFrame }: FrameRange): boolean =>
    !holdings.has(firstFrame) && !grants.some((grant) => grant.firstFrame === firstFrame);
  giveBack(context, claimed.splice(0).filter(isStray));
}
