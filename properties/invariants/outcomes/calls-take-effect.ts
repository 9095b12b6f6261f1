import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { pagesIn } from '../../../machines/units.js';
import type { Operation } from '../../../machines/user/workload.js';
import type { Check, Inspected } from '../../invariant.js';
import { countOf } from '../../pages.js';
import type { Program } from '../../witness/program.js';

/** Times are doubles, and a sum of them is not exact. */
const SLACK_NS = 1;

function wrongBuffers({ buffers }: Program, space: AddressSpace): string | undefined {
  const { mappings } = space;
  const stray = mappings.find(({ name, pages }) => buffers.get(name)?.pages !== pages);
  if (stray !== undefined)
    return `it has a buffer "${stray.name}" of ${countOf(stray.pages, 'page')} that it did not ask for`;
  if (mappings.length !== buffers.size) return `it has ${countOf(mappings.length, 'buffer')}, not ${buffers.size}`;
  const byAddress = mappings.toSorted((a, b) => a.firstPage - b.firstPage);
  const over = byAddress.find(
    (above, i) => i > 0 && byAddress[i - 1].firstPage + byAddress[i - 1].pages > above.firstPage,
  );
  return over && `its buffer "${over.name}" overlaps another`;
}

function untouchedPage(
  { history }: Inspected,
  space: AddressSpace,
  buffer: string,
  fromPage: number,
  toPage: number,
): string | undefined {
  const { firstPage, pages } = space.mappingNamed(buffer);
  const end = Math.min(pages, toPage);
  for (let page = fromPage; page < end; ) {
    const isAbsent = space.entryAt(firstPage + page) === 0;
    if (isAbsent && !history.losses.has(space, firstPage + page)) return `its page ${page} has no frame`;
    page += isAbsent ? 1 : space.alikeEntries(firstPage + page, end - page);
  }
  return undefined;
}

function wrongSleep(node: Inspected, { sinceNs, isWoken }: Program, forNs: number): string | undefined {
  if (node.isTimeless()) return undefined;
  const lateNs = node.nowNs() - sinceNs - forNs;
  if (lateNs < -SLACK_NS && !isWoken) return 'it woke early';
  return lateNs > SLACK_NS && node.slowestLinkNs() < Infinity ? 'it woke late' : undefined;
}

/** The calls are `alloc`, `free`, `pin`, `fork` and `sleep`. */
export const callsTakeEffect: Check = {
  name: 'calls-take-effect',
  description: 'A program starts on time with what it inherits, and a call that returns has done what it asked for.',
  watch(node, fail, judged) {
    const { history } = node;
    /** How far `populate` is known to have come, so that a growing buffer is not walked from its start each time. */
    const populated = new Map<unknown, number>();
    /** Since each space's latest `dma` began. */
    const accesses = new Map<AddressSpace | undefined, number>();
    const started = new Set<Program>();

    function hasLostAny(space: AddressSpace, buffer: string): boolean {
      const { firstPage, pages } = space.mappingNamed(buffer);
      return history.losses.has(space, firstPage, pages);
    }

    function flaw(program: Program, space: AddressSpace, operation: Operation): string | undefined {
      switch (operation.op) {
        case 'alloc':
          return (
            wrongBuffers(program, space) ??
            (operation.lazily ? undefined : untouchedPage(node, space, operation.buffer, 0, Infinity))
          );
        case 'populate': {
          const wish = program.buffers.get(operation.buffer);
          const [from, to] = [populated.get(wish) ?? 0, pagesIn(operation.sizeBytes)];
          populated.set(wish, Math.max(from, to));
          return untouchedPage(node, space, operation.buffer, from, to);
        }
        case 'discard': {
          populated.delete(program.buffers.get(operation.buffer));
          const { firstPage, pages } = space.mappingNamed(operation.buffer);
          const kept = space
            .extentsOf({ firstPage, pages: Math.min(pages, pagesIn(operation.sizeBytes)) })
            .at(0)?.firstPage;
          return kept === undefined ? undefined : `its page ${kept - firstPage} still has a frame`;
        }
        case 'dma':
          return accesses.get(space) === space.mappingNamed(operation.buffer).pages ||
            hasLostAny(space, operation.buffer)
            ? undefined
            : 'the device has not written each page';
        case 'free':
          return wrongBuffers(program, space);
        case 'pin':
        case 'unpin':
          return history.holds.isPinned(space, operation.buffer) === (operation.op === 'pin')
            ? undefined
            : 'the kernel was never asked';
        case 'sleep':
          return wrongSleep(node, program, operation.forNs);
        case 'fork': {
          const child = history.named(operation.child);
          return child === undefined || child.isDying || history.spaceOf(child) ? undefined : 'there is no child';
        }
        default:
          return undefined;
      }
    }

    function flawAtStart(program: Program): string | undefined {
      const { space, plan } = program;
      if (space === undefined) return 'the kernel does not know of it';
      if (node.nowNs() < plan.startNs && !node.isTimeless()) return 'its time has not come';
      if (node.nowNs() > plan.startNs + node.patienceNs() && plan.parent === undefined) return 'it is long overdue';
      if (history.named(plan.parent)?.beganNs === undefined && plan.parent !== undefined) return 'nobody forked it';
      return space.identity.priority === plan.priority ? undefined : `it has priority ${space.identity.priority}`;
    }

    return {
      state: { populated, accesses, started },
      accessed(space, _page, _frame, count) {
        if (accesses.has(space)) accesses.set(space, (accesses.get(space) ?? 0) + count);
      },
      called(program, operation) {
        if (operation?.op === 'dma') accesses.set(program.space, 0);
        const problem = started.size < started.add(program).size ? flawAtStart(program) : undefined;
        if (problem !== undefined) fail(`${program.name} has started, but ${problem}`);
      },
      returned(program, operation) {
        judged();
        const problem = program.space && flaw(program, program.space, operation);
        const buffer = 'buffer' in operation ? ` "${operation.buffer}"` : '';
        if (problem !== undefined) fail(`${program.name} has returned from ${operation.op}${buffer}, but ${problem}`);
      },
    };
  },
};
