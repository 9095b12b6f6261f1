import { messageOf } from '../../component.js';
import type { AddressSpace, Mapping } from '../../kernel/memory/address-space.js';
import { PAGE_BYTES } from '../../units.js';
import type { ProgramHost } from '../workload.js';
import { type Buffer, bufferNamed, lifeOf, type ProcessArguments, type ProcessContext, report } from './context.js';
import { Library } from './library.js';

export function programHost(context: ProcessContext): ProgramHost {
  const { account, random } = context.config;
  return {
    addressOf: (buffer) => bufferNamed(context, buffer).mapping.firstPage * PAGE_BYTES,
    sizeOf: (buffer) => bufferNamed(context, buffer).sizeBytes,
    nowNs: () => context.host.nowNs(),
    answer: <Answer>() => context.answer as Answer,
    random,
    publish: (findings) => {
      account.findings = findings;
    },
    progress: (shareDone) => {
      account.shareDone = shareDone;
    },
  };
}

export function askToStart({ context: { config, ports } }: ProcessArguments): void {
  ports.kernel.send({
    type: 'spawn',
    name: config.name,
    priority: config.priority,
    parent: config.parent,
    weights: config.weights,
    tableTier: config.tableTier,
  });
}

/** A parent may have left a lazy buffer with few frames, or none. */
function leadingPages(space: AddressSpace, { firstPage, pages }: Mapping): number {
  let touched = 0;
  while (touched < pages && space.entryAt(firstPage + touched) !== 0)
    touched += space.alikeEntries(firstPage + touched, pages - touched);
  return touched;
}

export function begin({ context, event }: ProcessArguments): void {
  const { space } = messageOf(event, 'started');
  const { account, workload } = context.config;
  const inherited = space.mappings.map((mapping): [string, Buffer] => [
    mapping.name,
    { mapping, sizeBytes: mapping.pages * PAGE_BYTES, populatedPages: leadingPages(space, mapping) },
  ]);
  const library = new Library(space, context.ports.fifo);
  account.space = space;
  if (workload.scripted) account.startClock(context.host.nowNs());
  context.life = { space, library, buffers: new Map(inherited), program: workload.program(programHost(context)) };
}

export function takeOperation({ context }: ProcessArguments): void {
  const { program, space } = lifeOf(context);
  const operation = program.next().value ?? undefined;
  context.operation = operation;
  if (operation === undefined) return;
  report(context, { type: 'operation', space, operation, scripted: context.config.workload.scripted === true });
}

export function noteDeath({ context, event }: ProcessArguments): void {
  context.ending = event.type === 'signal' ? event.death : 'bus-error';
  if (event.type === 'busError') context.lostLender = event.lender;
}

export function exit({ context }: ProcessArguments): void {
  const { account, name } = context.config;
  account.stopClock(context.host.nowNs());
  if (context.operation?.op === 'run') context.ports.cpu.send({ type: 'stop' });
  context.life?.program.return();
  context.ports.kernel.send({ type: 'exit', name, lostLender: context.lostLender });
}

export function recordOutcome({ context }: ProcessArguments): void {
  context.config.account.outcome = context.ending;
  report(context, { type: 'ended', process: context.config.name, outcome: context.ending });
}
