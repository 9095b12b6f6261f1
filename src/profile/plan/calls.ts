// How the placing library knows a site's blocks: by the innermost calls on their stacks.
import { groupBy } from '../../workloads/recording/group-by.js';
import { RUNTIME_BINARY } from '../../workloads/recording/naming.js';
import type { Recording } from '../../workloads/recording/recording.js';
import type { Series } from '../../workloads/recording/series.js';
import type { Frame } from '../../workloads/recording/sites.js';

/** The library sees no inlined call, and passes over the runtime's, so that the server's libc may be another. */
const isSeen = ({ isInlined, binary }: Frame): boolean => !isInlined && !RUNTIME_BINARY.test(binary);
export const stackOf = ({ site }: Series): Frame[] => site.frames.filter(isSeen);
const keyOf = (frames: readonly Frame[]): string =>
  frames.map(({ binary, offset }) => `${binary}+${offset}\n`).join('');

export interface Head {
  readonly way: 'malloc' | 'mmap';
  readonly frames: readonly Frame[];
}

export class Calls {
  /** The stacks of all series, by their innermost call. */
  private readonly stacks: Map<string, { readonly key: string; readonly identity: string }[]>;

  constructor(private readonly recording: Recording) {
    const all = recording.processes.flatMap(({ series }) => [...series.values()]);
    const stacks = all.map((series) => ({ key: keyOf(stackOf(series)), identity: series.naming.identity }));
    this.stacks = groupBy(stacks, ({ key }) => key.slice(0, key.indexOf('\n') + 1));
  }

  isKnown({ binary }: Frame): boolean {
    return this.recording.binaries?.[binary] !== undefined;
  }

  /** As far as the call that it is named after, and further only if another site's stacks begin so too. */
  headOf(series: Series): Head | undefined {
    const { site, naming, isReplaceable } = series;
    const stack = stackOf(series);
    const way = site.kind === 'block' ? 'malloc' : 'mmap';
    const [, caller] = site.frames.filter(({ isInlined }) => !isInlined);
    if (!isReplaceable || (way === 'mmap' && caller !== stack[0])) return undefined;
    if (RUNTIME_BINARY.test(site.frames[naming.ownerLevel]?.binary ?? '')) return undefined;
    const others = (this.stacks.get(keyOf(stack.slice(0, 1))) ?? []).filter(
      ({ identity }) => identity !== naming.identity,
    );
    const isShared = (key: string): boolean => others.some((other) => other.key.startsWith(key));
    let length = site.frames.slice(0, naming.ownerLevel).filter(isSeen).length + 1;
    while (length < stack.length && isShared(keyOf(stack.slice(0, length)))) length++;
    const frames = stack.slice(0, length);
    return frames.length > 0 && frames.every((frame) => this.isKnown(frame)) ? { way, frames } : undefined;
  }
}

/** Without those that begin with another. */
export function fewestHeads(heads: readonly Head[]): Head[] {
  const keyed = heads.map((head) => ({ head, key: `${head.way} ${keyOf(head.frames)}` }));
  const kept: typeof keyed = [];
  for (const each of keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key))))
    if (kept.length === 0 || !each.key.startsWith(kept[kept.length - 1].key)) kept.push(each);
  return kept.map(({ head }) => head);
}
