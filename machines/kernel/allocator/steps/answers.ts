import type { AddressSpace } from '../../memory/address-space.js';
import type { AllocatorArguments, AllocatorContext } from '../context.js';
import type { MigrationStepReply } from '../messages.js';

export function reply(context: AllocatorContext, answer: MigrationStepReply, workNs: number): void {
  const { memory, config } = context;
  memory.pmu.kernelWorkNs += config.kernel.callNs + workNs;
  context.ports.migrator.send(answer, config.kernel.callNs + workNs);
}

/** Returns how many cores it interrupts. With none, nothing is sent, and nothing waits. */
export function shootDown(
  context: AllocatorContext,
  changed: Iterable<AddressSpace>,
  waiting: AllocatorContext['flushing'][number] = { dueNs: 0 },
): number {
  const spaces = [...changed].map(({ cores }) => cores).filter(({ tlbs }) => tlbs.size > 0);
  if (spaces.length === 0) return 0;
  context.flushing.push(waiting);
  context.ports.cpu.send({ type: 'shootdown', spaces, handlerNs: context.config.kernel.shootdownNs });
  return new Set(spaces.flatMap(({ tlbs }) => [...tlbs])).size;
}

/** Sends one shootdown for all that the migrator has changed, which runs beside the step's own work. */
export function replyAfterFlush(context: AllocatorContext, answer: MigrationStepReply, workNs: number): void {
  const busyNs = context.config.kernel.callNs + workNs;
  if (shootDown(context, context.unflushed, { answer, dueNs: context.host.nowNs() + busyNs }) === 0)
    reply(context, answer, workNs);
  else context.memory.pmu.kernelWorkNs += busyNs;
  context.unflushed.clear();
}

export const flushTlbs = ({ context }: AllocatorArguments): void => replyAfterFlush(context, { type: 'flushed' }, 0);

export function answerFlushedStep({ context }: AllocatorArguments): void {
  const [{ answer, dueNs }] = context.flushing.splice(0, 1);
  const afterNs = Math.max(0, dueNs - context.host.nowNs());
  if (answer?.type === 'frozen') context.ports.exchanger.send(answer, afterNs);
  else if (answer !== undefined) context.ports.migrator.send(answer, afterNs);
}
