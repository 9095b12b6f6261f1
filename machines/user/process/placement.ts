import { messageOf } from '../../component.js';
import { pagesIn } from '../../units.js';
import { growingBuffer, pagesToPopulate } from './buffers.js';
import { lifeOf, operationOf, type Placing, type ProcessArguments, type ProcessContext } from './context.js';

/** Up to two instalments may be local at once, and other processes need room too. */
const INSTALMENT_OF_FREE = 1 / 3;
/** The monitor scans the whole buffer for each. */
const MOST_INSTALMENTS = 256;

function placingOf(context: ProcessContext): Placing {
  const { placing, mapping } = growingBuffer(context);
  if (placing === undefined) throw new Error(`the buffer "${mapping.name}" is not being placed`);
  return placing;
}

/** A lazy buffer's pages are asked for at once, though they have no frames to move. */
function pagesReady(context: ProcessContext, { pages }: Placing): number {
  return pagesToPopulate(context) > 0 ? Math.min(growingBuffer(context).populatedPages, pages) : pages;
}

/** Of the buffer that is being allocated, the first pages that `remote` names. */
export function pagesToPlace(context: ProcessContext): number {
  const { buffer, sizeBytes } = operationOf(context, 'alloc');
  const portion = context.config.remote?.get(buffer);
  if (portion === undefined) return 0;
  return pagesIn(Math.min(sizeBytes, 'bytes' in portion ? portion.bytes : portion.fraction * sizeBytes));
}

export function planInstalments(context: ProcessContext, freeFrames: number): void {
  const pages = pagesToPlace(context);
  const instalmentPages = Math.ceil(Math.max(INSTALMENT_OF_FREE * freeFrames, pages / MOST_INSTALMENTS));
  if (pages > 0) growingBuffer(context).placing = { pages, instalmentPages, askedPages: 0 };
}

export const planPlacement = ({ context, event }: ProcessArguments): void =>
  planInstalments(context, messageOf(event, 'mapped').freeFrames);

export function instalmentIsDue({ context }: ProcessArguments): boolean {
  const { placing, populatedPages } = growingBuffer(context);
  if (placing === undefined) return false;
  return pagesToPopulate(context) <= 0 || populatedPages - placing.askedPages >= placing.instalmentPages;
}

export function askForPlacement({ context }: ProcessArguments): void {
  const placing = placingOf(context);
  placing.askedPages = pagesReady(context, placing);
  lifeOf(context).library.send(growingBuffer(context).mapping, placing.askedPages, 'remote');
}

/** A monitor that has restarted also answers what was asked before. */
export function isThisInstalment({ context, event }: ProcessArguments): boolean {
  const { mapping, askedPages } = messageOf(event, 'placed');
  return mapping === growingBuffer(context).mapping.id && askedPages === placingOf(context).askedPages;
}

export function recordPlacement({ context, event }: ProcessArguments): void {
  const buffer = growingBuffer(context);
  const { pages, askedPages } = placingOf(context);
  if (askedPages < pages) return;
  const placedPages = event.type === 'placed' ? event.pages : 0;
  context.config.account.placements.push({ buffer: buffer.mapping.name, askedPages, placedPages });
  buffer.placing = undefined;
}
