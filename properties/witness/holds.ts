import type { AddressSpace } from '../../machines/kernel/memory/address-space.js';
import { partOf } from '../../machines/kernel/memory/address-space.js';
import type { FrameRange } from '../../machines/kernel/memory/zone.js';
import { RunArray } from '../../machines/runs/run-array.js';

const WRITEBACK = 'writeback';

const pinOf = (space: AddressSpace, buffer: string): string => `${space.id} ${buffer}`;

/** The frames that must stay where they are: those that programs have pinned, or that `busy` or writeback holds. */
export class Holds {
  private readonly byHolder = new Map<string | number, readonly FrameRange[]>();
  private readonly counts = new RunArray<number>(0);
  private total = 0;
  private readonly devicePins = new Set<string>();
  private readonly busy = new Set<number>();

  on(frame: number): number {
    return this.isEmpty ? 0 : this.counts.get(frame);
  }

  /** How many frames from this one on, and `most` at most, are known to have as many holds. */
  alike(frame: number, most: number): number {
    return this.isEmpty ? most : this.counts.alike(frame, most);
  }

  firstHeld(first: number, count: number): number | undefined {
    return this.counts.find(first, count, (holds) => holds > 0);
  }

  get writtenBack(): readonly number[] {
    return this.byHolder.get(WRITEBACK)?.map(({ firstFrame }) => firstFrame) ?? [];
  }

  get isEmpty(): boolean {
    return this.total === 0;
  }

  isPinned(space: AddressSpace, buffer: string): boolean {
    return this.byHolder.has(pinOf(space, buffer));
  }

  pagesPinned(space: AddressSpace, buffer: string): number {
    return this.byHolder.get(pinOf(space, buffer))?.reduce((sum, { frames }) => sum + frames, 0) ?? 0;
  }

  isForDevice(space: AddressSpace, buffer: string): boolean {
    return this.devicePins.has(pinOf(space, buffer));
  }

  isBusy(frame: number): boolean {
    return [...this.busy, WRITEBACK].some((id) =>
      this.byHolder.get(id)?.some(({ firstFrame }) => firstFrame === frame),
    );
  }

  /** Like the next three, it returns the frames whose holds have changed. */
  pin(space: AddressSpace, buffer: string, forDevice: boolean, page?: number): readonly FrameRange[] {
    const addsUp = page !== undefined && !forDevice && !this.isForDevice(space, buffer);
    const kept = (addsUp && this.byHolder.get(pinOf(space, buffer))) || [];
    this.devicePins[forDevice ? 'add' : 'delete'](pinOf(space, buffer));
    const mapping = space.mappings.find(({ name }) => name === buffer) ?? { firstPage: 0, pages: 0 };
    return this.replace(pinOf(space, buffer), [
      ...kept,
      ...space.extentsOf(page === undefined ? mapping : partOf(mapping, page, 1)),
    ]);
  }

  unpin(space: AddressSpace, buffer: string): readonly FrameRange[] {
    this.devicePins.delete(pinOf(space, buffer));
    return this.replace(pinOf(space, buffer), undefined);
  }

  /** With no space, the fault of that id holds nothing. */
  setBusy(id: number, space: AddressSpace | undefined): readonly FrameRange[] {
    this.busy.add(id);
    return this.replace(
      id,
      space?.mappings.flatMap(({ firstPage }) => space.extentsOf({ firstPage, pages: 1 })),
    );
  }

  /** With no frame, writeback lets all of its frames go. */
  writeBack(frame?: number): readonly FrameRange[] {
    const frames = frame === undefined ? undefined : [...this.writtenBack, frame];
    return this.replace(
      WRITEBACK,
      frames?.map((firstFrame) => ({ firstFrame, frames: 1 })),
    );
  }

  private replace(holder: string | number, ranges: readonly FrameRange[] | undefined): readonly FrameRange[] {
    const before = this.byHolder.get(holder) ?? [];
    if (ranges === undefined) this.byHolder.delete(holder);
    else this.byHolder.set(holder, ranges);
    for (const range of ranges ?? []) this.count(range, 1);
    for (const range of before) this.count(range, -1);
    return [...before, ...(ranges ?? [])];
  }

  private count({ firstFrame, frames }: FrameRange, change: number): void {
    this.counts.update(firstFrame, frames, (holds) => holds + change);
    this.total += change * frames;
  }
}
