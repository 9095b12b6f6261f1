// How the placing library knows a site's blocks: by the innermost calls on their stacks.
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

/** The stacks that begin alike. A compiler has hundreds of thousands. */
interface Branch {
  /** Of the one site that has them all, if one does. */
  identity: string | undefined;
  /** By the offset of the next call. Two binaries may share one, which only makes a head longer. */
  readonly next: Map<number, Branch>;
}

export class Calls {
  private readonly root: Branch = { identity: undefined, next: new Map() };

  constructor(private readonly recording: Recording) {
    for (const series of recording.processes.flatMap((process) => [...process.series.values()])) {
      const { identity } = series.naming;
      let branch = this.root;
      for (const { offset } of series.isReplaceable ? stackOf(series) : []) {
        const next = branch.next.get(offset) ?? { identity, next: new Map() };
        branch.next.set(offset, next);
        if (next.identity !== identity) next.identity = undefined;
        branch = next;
      }
    }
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
    const least = site.frames.slice(0, naming.ownerLevel).filter(isSeen).length + 1;
    let length = 0;
    for (let branch: Branch | undefined = this.root; length < stack.length; length++) {
      if (length >= least && branch?.identity !== undefined) break;
      branch = branch?.next.get(stack[length].offset);
    }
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
