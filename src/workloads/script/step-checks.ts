import type { z } from 'zod';
import { pagesIn } from '../../../machines/units.js';
import { unknownName } from '../../text/choice.js';
import type { Step } from './steps.js';

/** What some steps do that another thread could trip over. */
interface Footprint {
  readonly named: Set<string>;
  readonly allocatedOrFreed: Set<string>;
  readonly givenToDevice: Set<string>;
  /** Buffers whose pin they replace or end. */
  readonly unpinned: Set<string>;
  forks: boolean;
}

const ENDS_A_PIN: readonly Step['verb'][] = ['pin', 'unpin', 'free', 'discard'];

function footprintOf(steps: readonly Step[]): Footprint {
  const [named, allocatedOrFreed, givenToDevice, unpinned] = Array.from({ length: 4 }, () => new Set<string>());
  const footprint = { named, allocatedOrFreed, givenToDevice, unpinned, forks: false };
  const add = (step: Step, isOwn: boolean): void => {
    footprint.forks ||= step.verb === 'fork';
    if ('steps' in step) for (const inner of step.steps) add(inner, isOwn && step.verb === 'thread');
    if ('buffer' in step) named.add(step.buffer);
    if (!('buffer' in step && isOwn)) return;
    if (step.verb === 'alloc' || step.verb === 'free') allocatedOrFreed.add(step.buffer);
    if (step.verb === 'dma' || (step.verb === 'pin' && step.forDevice)) givenToDevice.add(step.buffer);
    if (ENDS_A_PIN.includes(step.verb)) unpinned.add(step.buffer);
  };
  for (const step of steps) add(step, true);
  return footprint;
}

/** A race that would be a bug of the program's own, in words. Any other is allowed. */
function clash(one: Footprint, other: Footprint): string | undefined {
  const lost = [...one.allocatedOrFreed].find((buffer) => other.named.has(buffer));
  if (lost !== undefined) return `one thread allocates or frees "${lost}" while another may use it`;
  const taken = [...one.givenToDevice].find((buffer) => other.unpinned.has(buffer) || other.forks);
  return taken && `one thread gives "${taken}" to a device while another may unpin it, discard it or fork`;
}

/** Follows a thread's steps as the process will, and reports any that could not be carried out at the time. */
class Rehearsal {
  private readonly freed = new Set<string>();
  private readonly running = new Map<string, { readonly footprint: Footprint; readonly end: Rehearsal }>();

  constructor(
    private readonly context: z.RefinementCtx,
    /** The pages of each buffer. */
    private readonly allocated = new Map<string, number>(),
    private readonly withDevice = new Set<string>(),
    /** Of the whole process. */
    private readonly threadNames = new Set<string>(),
  ) {}

  follow(steps: readonly Step[], path: readonly PropertyKey[]): this {
    let atExit: Rehearsal | undefined;
    steps.forEach((step, index) => {
      if (step.verb === 'exit') atExit ??= this.copy().joinAll(this);
      const message = this.raceWith(step) ?? this.take(step, [...path, index, 'steps']);
      if (message !== undefined) this.context.addIssue({ code: 'custom', path: [...path, index], message });
    });
    return (atExit as this | undefined) ?? this.joinAll(this);
  }

  private copy(): Rehearsal {
    return new Rehearsal(this.context, new Map(this.allocated), new Set(this.withDevice), this.threadNames);
  }

  private raceWith(step: Step): string | undefined {
    for (const [name, { footprint }] of this.running) {
      const own = footprintOf([step]);
      const race = clash(own, footprint) ?? clash(footprint, own);
      if (race !== undefined) return `${race}; join "${name}" first`;
    }
    return undefined;
  }

  private take(step: Step, inner: readonly PropertyKey[]): string | undefined {
    if (step.verb === 'fork') new Rehearsal(this.context, new Map(this.allocated)).follow(step.steps, inner);
    if (step.verb === 'thread') {
      if (this.threadNames.has(step.thread)) return `the process already has a thread "${step.thread}"`;
      this.threadNames.add(step.thread);
      this.running.set(step.thread, { footprint: footprintOf(step.steps), end: this.copy().follow(step.steps, inner) });
    }
    if (step.verb === 'join') {
      if (!this.running.has(step.thread))
        return `"${step.thread}" is not a thread that these steps have started and not yet joined`;
      this.join(step.thread, this);
      this.running.delete(step.thread);
    }
    return 'buffer' in step ? this.use(step) : undefined;
  }

  private use(step: Step & { buffer: string }): string | undefined {
    const { allocated, freed, withDevice } = this;
    const { verb, buffer } = step;
    const pages = allocated.get(buffer);
    if (step.verb === 'alloc') {
      allocated.set(buffer, pagesIn(step.sizeBytes));
      return pages === undefined ? undefined : `the buffer "${buffer}" is already allocated`;
    }
    if (pages === undefined)
      return freed.has(buffer)
        ? `the buffer "${buffer}" has been freed`
        : unknownName('buffer', buffer, [...allocated.keys()]);
    if ('page' in step && (step.page ?? 0) >= pages) return `the last page of "${buffer}" is page ${pages - 1}`;
    if (verb === 'dma' && !withDevice.has(buffer)) return `the buffer "${buffer}" is not pinned with "device: true"`;
    if (verb === 'free' && allocated.delete(buffer)) freed.add(buffer);
    if (ENDS_A_PIN.includes(verb)) withDevice.delete(buffer);
    if (step.verb === 'pin' && step.forDevice) withDevice.add(buffer);
    return undefined;
  }

  private joinAll(starter: Rehearsal): this {
    for (const name of starter.running.keys()) this.join(name, starter);
    return this;
  }

  /** Takes over what the thread has changed. */
  private join(name: string, starter: Rehearsal): void {
    const { footprint, end } = starter.running.get(name) ?? {};
    for (const buffer of footprint?.allocatedOrFreed ?? []) {
      const pages = end?.allocated.get(buffer);
      if (pages !== undefined) this.allocated.set(buffer, pages);
      else if (this.allocated.delete(buffer)) this.freed.add(buffer);
    }
    for (const buffer of footprint?.unpinned ?? [])
      this.withDevice[end?.withDevice.has(buffer) ? 'add' : 'delete'](buffer);
  }
}

export function checkSteps(steps: readonly Step[], context: z.RefinementCtx): void {
  new Rehearsal(context).follow(steps, ['steps']);
}
