import { seconds } from '../../units.js';
import { isPlentiful, isShort, lowFrames, type MonitorArguments, type MonitorContext, report } from './context.js';
import { Nap } from './nap.js';
import { readLetter } from './requests.js';

export function beginRound({ context }: MonitorArguments): void {
  context.sleep.isOver = true;
  context.exhausted.clear();
  context.batch = undefined;
  if (context.revision === context.proc.revision) return;
  context.revision = context.proc.revision;
  context.refused.clear();
  context.unexchanged.clear();
  for (const { bounced } of context.table) bounced.clear();
}

/** After so long with nothing running, the monitor stops sampling until a job begins. */
const QUIET_NS = seconds(1);

const mayPromote = ({ config, table }: MonitorContext): boolean =>
  config.pages.promotes !== undefined && table.hasRemotePages;

function awaitsHeat(context: MonitorContext): boolean {
  const { proc, host, remoteUses } = context;
  if (!mayPromote(context) || remoteUses !== proc.remoteUses) return false;
  const nowNs = host.nowNs();
  return nowNs > QUIET_NS && [...proc.processes()].every(({ id }) => proc.idleNs(id, nowNs) > QUIET_NS);
}

/** If memory is short already, nothing could be moved; any further allocation may change that. */
export function armWatch(context: MonitorContext, relieves: boolean): void {
  const { proc } = context;
  const belowFrames = Math.min(lowFrames(context), proc.freeFrames);
  context.debt = undefined;
  context.promoting = undefined;
  context.sleep = Nap.after(context.sleep);
  const watch = { type: 'watch', changes: proc.changes, belowFrames, relieves, sleep: context.sleep } as const;
  const jobs = awaitsHeat(context) ? proc.jobsBegun : context.tiering?.awaitedJobs;
  context.ports.allocator.send(jobs === undefined ? watch : { ...watch, jobs });
}

export function loseTable({ context }: MonitorArguments): void {
  if (context.table.hasRemotePages) report(context, { type: 'situation', name: 'monitor restart with remote pages' });
  while (context.fifo.length > 0) readLetter(context);
  context.table.clear();
  context.refused.clear();
  context.unexchanged.clear();
  context.debt = undefined;
  context.tiering = undefined;
  context.promoting = undefined;
  context.lendersRefused = false;
  Object.assign(context.cursor, { priority: 0, thresholdPages: 0 });
}

export const locksWait = ({ context }: MonitorArguments): boolean =>
  !context.exhausted.has('lock') && context.table.pending('local').length > 0;

export const placementsWait = ({ context }: MonitorArguments): boolean => context.table.pending('remote').length > 0;

export const memoryIsShort = ({ context }: MonitorArguments): boolean =>
  !context.exhausted.has('pressure') && isShort(context);

/** A tiering policy decides for itself what comes home. It may have reason to leave local memory free. */
export const memoryIsPlentiful = ({ context }: MonitorArguments): boolean =>
  context.config.tiering === undefined &&
  context.promoting === undefined &&
  !context.exhausted.has('return') &&
  context.table.hasRemotePages &&
  isPlentiful(context);

export const watchesHeat = ({ context }: MonitorArguments): boolean => mayPromote(context) && !awaitsHeat(context);

/** Once for each sample, and only if some remote page has been used since the last; or at once, if room has been made. */
export const sampleShowsUse = (args: MonitorArguments): boolean =>
  args.context.promoting !== undefined ||
  (watchesHeat(args) &&
    args.context.host.nowNs() >= args.context.nextSampleNs &&
    args.context.remoteUses !== args.context.proc.remoteUses);

export const hasEmptySections = ({ context }: MonitorArguments): boolean =>
  context.ports.borrower.connected &&
  !context.exhausted.has('sections') &&
  isPlentiful(context) &&
  // A section that was borrowed for such a fault is empty until the kernel has served that.
  [...context.proc.groups()].every(({ wantedPages, farPages }) => wantedPages + farPages === 0) &&
  context.proc.remoteSections.some(
    ({ status, usedFrames }) => (status === 'online' || status === 'lost') && usedFrames === 0,
  );
