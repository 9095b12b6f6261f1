import { Digest } from '../../engine/digest.js';
import { Arrival } from '../../engine/link.js';
import { Socket } from '../../engine/socket.js';
import type { World } from '../../run/world.js';
import { type Conductor, isHardware } from './order.js';

/** Wiring, observers, ids and statistics: none of them decides what happens next. Nor does any time. */
const IGNORED = new Set([
  'config',
  'host',
  'ports',
  'probe',
  'program',
  'heat',
  'remoteUses',
  'pagesOut',
  'pagesBack',
  'peakRemotePages',
  'threads',
  'job',
]);

/** The published monitor may raise its threshold for ever. Above any count of pages, all values act alike. */
const HIGHEST_THRESHOLD_PAGES = 16;

class Walker {
  readonly digest = new Digest();
  private readonly seen = new Map<object, number>();

  walk(value: unknown): void {
    const { digest } = this;
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) digest.data(value);
    else if (value instanceof Socket) digest.text(value.name);
    else if (this.seen.has(value)) digest.word(this.seen.get(value) ?? 0);
    else {
      this.seen.set(value, this.seen.size);
      if (value instanceof Map || value instanceof Set || Array.isArray(value))
        for (const item of value) this.walk(item);
      else this.walkFields(value);
      digest.word(-2);
    }
  }

  private walkFields(object: object): void {
    for (const [key, value] of Object.entries(object)) {
      if (IGNORED.has(key) || key.endsWith('Ns') || (key === 'id' && typeof value === 'string')) continue;
      this.walk(key === 'thresholdPages' ? Math.min(value, HIGHEST_THRESHOLD_PAGES) : value);
    }
  }
}

/** Of all that decides the future: each software part's state and context, memory, and what is on the links. */
export function fingerprint({ sim }: World, { waiting, hasKilled }: Conductor): string {
  const walker = new Walker();
  walker.walk(hasKilled);
  for (const actor of sim.actors.values()) {
    if (!isHardware(actor)) walker.walk([actor.snapshot.value, actor.snapshot.context]);
  }
  for (const { label, occurrence } of waiting.toSorted((a, b) =>
    a.label < b.label ? -1 : Number(a.label > b.label),
  )) {
    walker.walk([label, occurrence instanceof Arrival && occurrence.message]);
  }
  return walker.digest.toString();
}
