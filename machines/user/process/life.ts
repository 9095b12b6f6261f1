import { messageOf } from '../../component.js';
import { PAGE_BYTES } from '../../units.js';
import type { ProgramHost } from '../workload.js';
import { bufferNamed, leadingPages, lifeOf, type ProcessArguments, type ProcessContext, report } from './context.js';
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
    group: config.group,
    tableTier: config.tableTier,
  });
}

export function begin({ context, event }: ProcessArguments): void {
  const { space } = messageOf(event, 'started');
  const { account, workload } = context.config;
  const library = new Library(space, context.ports.fifo);
  account.space = space;
  if (workload.scripted && context.config.thread === undefined) account.startClock(context.host.nowNs());
  context.life = { space, library, buffers: new Map(), program: workload.program(programHost(context)) };
}

export function takeOperation({ context }: ProcessArguments): void {
  const { program, space } = lifeOf(context);
  const operation = program.next().value ?? undefined;
  context.operation = operation;
  if (operation?.op === 'populate' && context.config.workload.scripted) {
    // Another thread may have discarded pages.
    const buffer = bufferNamed(context, operation.buffer);
    buffer.populatedPages = leadingPages(space, buffer.mapping);
  }
  if (operation === undefined) return;
  const { workload, thread, name } = context.config;
  report(context, {
    type: 'operation',
    space,
    operation,
    scripted: workload.scripted === true,
    thread: thread && name,
  });
}

export function noteDeath({ context, event }: ProcessArguments): void {
  context.ending = event.type === 'signal' ? event.death : 'bus-error';
  if (event.type === 'busError') context.lostLender = event.lender;
}

export function exit({ context }: ProcessArguments): void {
  const { account, name, thread } = context.config;
  const { ending, lostLender } = context;
  if (thread === undefined) account.stopClock(context.host.nowNs());
  if (context.operation?.op === 'run') context.ports.cpu.send({ type: 'stop' });
  context.life?.program.return();
  context.ports.kernel.send({
    type: 'exit',
    name,
    lostLender,
    ...(ending !== 'exited' && ending !== 'running' && { death: ending }),
  });
}

export function recordOutcome({ context }: ProcessArguments): void {
  if (context.config.thread !== undefined) return;
  context.config.account.outcome = context.ending;
  report(context, { type: 'ended', process: context.config.name, outcome: context.ending });
}
