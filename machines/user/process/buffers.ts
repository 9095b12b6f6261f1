import { messageOf } from '../../component.js';
import { GiB, pagesIn } from '../../units.js';
import type { LibraryOperation } from './context.js';
import {
  type Buffer,
  bufferNamed,
  lifeOf,
  operationOf,
  type ProcessArguments,
  type ProcessContext,
  threadName,
} from './context.js';

/** A buffer that is many times this large is touched in steps that are so many times as large. */
const COARSER_EVERY_BYTES = 8 * GiB;

/** Whether the process makes the library calls that a script would make for itself. */
const registersAll = ({ config }: ProcessContext): boolean => !config.workload.scripted && config.remote === undefined;

export const growingBuffer = (context: ProcessContext): Buffer =>
  bufferNamed(context, operationOf(context, 'alloc', 'populate').buffer);

export function pagesToPopulate(context: ProcessContext): number {
  const operation = operationOf(context, 'alloc', 'populate');
  if (operation.op === 'alloc' && operation.lazily) return 0;
  const { mapping, populatedPages } = growingBuffer(context);
  return Math.min(pagesIn(operation.sizeBytes), mapping.pages) - populatedPages;
}

export function askForMapping({ context }: ProcessArguments): void {
  const { buffer, sizeBytes, huge } = operationOf(context, 'alloc');
  if (lifeOf(context).space.mappings.some(({ name }) => name === buffer))
    throw new Error(`the buffer "${buffer}" is already allocated`);
  context.ports.kernel.send({ type: 'mmap', buffer, pages: pagesIn(sizeBytes), ...(huge && { huge }) });
}

/** Registering before the first touch lets a buffer larger than local memory spill as it fills. */
export function keepMapping({ context, event }: ProcessArguments): void {
  const { mapping } = messageOf(event, 'mapped');
  const { buffers, library } = lifeOf(context);
  buffers.set(mapping.name, { mapping, sizeBytes: operationOf(context, 'alloc').sizeBytes, populatedPages: 0 });
  if (registersAll(context)) library.send(mapping, mapping.pages, 'none');
}

export const hasUntouchedPages = ({ context }: ProcessArguments): boolean => pagesToPopulate(context) > 0;

export function touchNextPages({ context }: ProcessArguments): void {
  const { mapping, populatedPages, placing } = growingBuffer(context);
  const faultPages = context.config.kernel.faultPages * Math.ceil(mapping.pages / pagesIn(COARSER_EVERY_BYTES));
  const pages = Math.min(pagesToPopulate(context), faultPages, placing?.instalmentPages ?? Infinity);
  context.ports.kernel.send({
    type: 'fault',
    page: mapping.firstPage + populatedPages,
    pages,
    writes: true,
    thread: 0,
  });
}

export function countTouchedPages({ context, event }: ProcessArguments): void {
  growingBuffer(context).populatedPages += messageOf(event, 'resolved').pages;
}

export const callLibrary = ({ context }: ProcessArguments): void =>
  useLibrary(context, operationOf(context, 'send', 'lock', 'release', 'cleanup') as LibraryOperation);

export function callLibraryForThread({ context, event }: ProcessArguments): void {
  useLibrary(context, messageOf(event, 'relay'));
  context.ports.threads.sender.send({ type: 'answer' });
}

function useLibrary(context: ProcessContext, operation: LibraryOperation): void {
  const { library } = lifeOf(context);
  if (operation.op === 'cleanup') {
    library.cleanup();
    return;
  }
  const { mapping } = bufferNamed(context, operation.buffer);
  if (operation.op !== 'send') library[operation.op](mapping);
  else if (context.config.remote === undefined) library.send(mapping, mapping.pages, 'none');
}

export function callKernel({ context }: ProcessArguments): void {
  const operation = operationOf(context, 'free', 'discard', 'pin', 'unpin', 'dma', 'fork', 'clone', 'join');
  if ('thread' in operation) {
    const { name, thread } = context.config;
    context.ports.kernel.send({ type: operation.op, thread: threadName(thread?.process ?? name, operation.thread) });
    return;
  }
  if (operation.op === 'fork') {
    context.ports.kernel.send({ type: 'fork', child: operation.child });
    return;
  }
  const { library, buffers } = lifeOf(context);
  const buffer = bufferNamed(context, operation.buffer);
  const { mapping } = buffer;
  if (operation.op === 'discard') {
    buffer.populatedPages = 0;
    const from = operation.page !== undefined && { from: operation.page };
    context.ports.kernel.send({ type: 'discard', buffer: mapping.name, pages: pagesIn(operation.sizeBytes), ...from });
    return;
  }
  if (operation.op === 'free') {
    if (context.config.workload.scripted) library.forget(mapping);
    else library.release(mapping);
    buffers.delete(mapping.name);
  }
  context.ports.kernel.send({
    type: operation.op === 'free' ? 'munmap' : operation.op,
    buffer: mapping.name,
    ...('forDevice' in operation && { forDevice: operation.forDevice }),
    ...('page' in operation && { page: operation.page }),
  });
}
