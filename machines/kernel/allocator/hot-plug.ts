import { messageOf } from '../../component.js';
import type { FrameRange } from '../memory/zone.js';
import { type AllocatorArguments, type AllocatorContext, report } from './context.js';
import { revoke } from './failures.js';

/** The address decides the zone: whatever lies behind the PL joins the migration zone. */
function plug(context: AllocatorContext, section: FrameRange): void {
  const { memory, host } = context;
  const zone = memory.zoneOf(section.firstFrame);
  zone.add(section).step(zone === memory.local ? 'keep' : 'plug', host);
  memory.plug(section);
  report(context, { type: 'sectionOnline', section });
}

function acknowledge(context: AllocatorContext): void {
  context.memory.revise();
  context.ports.hotPlug.sender.send({ type: 'hotPlugged' }, context.config.kernel.callNs);
}

function mark(context: AllocatorContext, sections: readonly FrameRange[], event: 'close' | 'unplug'): void {
  for (const { firstFrame } of sections) {
    const section = context.memory.migration.sectionOf(firstFrame);
    section.step(event, context.host);
    context.memory.shadows.dropWithin(section);
    if (event === 'unplug') context.memory.unplug(section);
  }
  acknowledge(context);
}

/** A memory's list of bad frames outlives any loan, so each host that plugs a section in reads it. */
export function retireBadFrames({ context: { memory }, event }: AllocatorArguments): void {
  const { firstFrame, frames } = messageOf(event, 'online').section;
  for (const frame of memory.map.badWithin(firstFrame, frames)) {
    if (memory.frames.at(frame).use !== 'free') continue;
    const section = memory.zoneOf(frame).sectionOf(frame);
    section.buddy.withdraw(frame - firstFrame);
    memory.retire(section, frame);
  }
}

/** The notice may have crossed the section's return. */
export function revokeSections({ context, event }: AllocatorArguments): void {
  const named = new Set(messageOf(event, 'revoke').sections.map(({ firstFrame }) => firstFrame));
  for (const section of context.memory.migration.sections) if (named.has(section.firstFrame)) revoke(context, section);
  acknowledge(context);
}

export function plugBootSections({ context }: AllocatorArguments): void {
  context.memory.frames.observer = context.host;
  for (const section of context.config.bootSections) plug(context, section);
}

export function plugSection({ context, event }: AllocatorArguments): void {
  plug(context, messageOf(event, 'online').section);
  acknowledge(context);
}

export const closeSections = ({ context, event }: AllocatorArguments): void =>
  mark(context, messageOf(event, 'offline').sections, 'close');

export const removeSections = ({ context, event }: AllocatorArguments): void =>
  mark(context, messageOf(event, 'remove').sections, 'unplug');

/** The pages stay mapped: only a process that touches one dies. */
export function loseLender(context: AllocatorContext, lender: number): void {
  const { memory } = context;
  for (const section of memory.migration.sections) {
    if (section.status !== 'removed' && memory.map.windowOf(section.firstFrame)?.lender === lender) {
      section.step('lose', context.host);
      memory.shadows.dropWithin(section);
      memory.lostLenders.add(lender);
    }
  }
  memory.revise();
  report(context, { type: 'lenderLost', lender });
}

export function setZoneFull({ context, event }: AllocatorArguments): void {
  context.memory.migration.shortages += messageOf(event, 'zoneFull').begins ? 1 : -1;
  context.memory.revise();
}
