import { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import type { Memory } from '../../../machines/kernel/memory/memory.js';
import { Section } from '../../../machines/kernel/memory/zone.js';
import { ProcessRecord } from '../../../machines/user/monitor/process-table.js';
import { Digest } from '../../engine/digest.js';
import { Arrival } from '../../engine/link.js';
import { Socket } from '../../engine/socket.js';
import type { World } from '../../run/world.js';
import { type Conductor, isDead, isHardware } from './order.js';

/** Wiring, observers and statistics decide nothing, and nor does any time. The DRAM's contents are taken apart. */
const IGNORED = new Set([
  ...['config', 'host', 'ports', 'probe', 'program', 'threads', 'job', 'dram'],
  ...['heat', 'remoteUses', 'pagesOut', 'pagesBack', 'peakRemotePages', 'departed', 'exhausted'],
]);

/** The published monitor may raise its threshold for ever. Above any count of pages, all values act alike. */
const HIGHEST_THRESHOLD_PAGES = 16;

class Walker {
  readonly digest = new Digest();
  private readonly seen = new Map<object, number>();

  constructor(private readonly memory: Memory) {}

  walk(value: unknown): void {
    const { digest } = this;
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) digest.data(value);
    else if (value instanceof Socket) digest.text(value.name);
    else if (this.seen.has(value)) digest.word(this.seen.get(value) ?? 0);
    else {
      // Only a class instance has an identity. Equal data is the same, whether it is shared or not.
      if (!Array.isArray(value) && Object.getPrototypeOf(value) !== Object.prototype)
        this.seen.set(value, this.seen.size);
      if (value instanceof Map || value instanceof Set || Array.isArray(value))
        for (const item of value) this.walk(item);
      else for (const [key, field] of Object.entries(value)) this.walk(this.essence(value, key, field));
      digest.word(-2);
    }
  }

  /** Counters that only grow are only ever compared for being up to date. */
  private essence(owner: object, key: string, value: unknown): unknown {
    const { memory } = this;
    if (IGNORED.has(key) || key.endsWith('Ns') || (key === 'id' && typeof value === 'string')) return undefined;
    if (key === 'thresholdPages') return Math.min(Number(value), HIGHEST_THRESHOLD_PAGES);
    if (key === 'lists' && owner instanceof Section) return owner.buddy;
    if (key === 'changes') return value === memory.changes;
    if (key !== 'revision') return value;
    if (owner instanceof ProcessRecord) return value === memory.spaces.get(owner.pid)?.revision;
    return owner instanceof AddressSpace || value === memory.revision;
  }
}

/** Of all that decides the future: each software part's state and context, memory, and what is on the links. */
export function fingerprint({ cluster: { nodes } }: World, { waiting }: Conductor): string {
  const [{ memory, actors }] = nodes;
  const walker = new Walker(memory);
  const { references } = memory.frames;
  // What a free frame holds is never read.
  walker.walk(Array.from(references, (count, frame) => count > 0 && memory.map.readTag(frame)));
  for (const actor of actors) {
    if (!isHardware(actor)) walker.walk(isDead(actor) || [actor.snapshot.value, actor.snapshot.context]);
  }
  for (const { label, occurrence } of waiting.toSorted((a, b) =>
    a.label < b.label ? -1 : Number(a.label > b.label),
  )) {
    walker.walk([label, occurrence instanceof Arrival && occurrence.message]);
  }
  return walker.digest.toString();
}
