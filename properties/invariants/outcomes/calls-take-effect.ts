import type { AddressSpace } from '../../../machines/kernel/memory/address-space.js';
import { partOf } from '../../../machines/kernel/memory/address-space.js';
import { pagesIn } from '../../../machines/units.js';
import { threadName } from '../../../machines/user/process/context.js';
import type { Operation } from '../../../machines/user/workload.js';
import type { Check, Inspected } from '../../invariant.js';
import { countOf } from '../../pages.js';
import type { Program } from '../../witness/program.js';

/** Times are doubles, and a sum of them is not exact. */
const SLACK_NS = 1;

function wrongBuffers({ history }: Inspected, program: Program, space: AddressSpace): string | undefined {
  const unsettled = history
    .siblingsOf(program)
    .flatMap(({ operation }) => (operation?.op === 'alloc' || operation?.op === 'free' ? operation.buffer : []));
  const buffers = new Map([...program.buffers].filter(([name]) => !unsettled.includes(name)));
  const mappings = space.mappings.filter(({ name }) => !unsettled.includes(name));
  const stray = mappings.find(({ name, pages }) => buffers.get(name)?.pages !== pages);
  if (stray !== undefined)
    return `it has a buffer "${stray.name}" of ${countOf(stray.pages, 'page')} that it did not ask for`;
  if (mappings.length !== buffers.size) return `it has ${countOf(mappings.length, 'buffer')}, not ${buffers.size}`;
  const byAddress = space.mappings.toSorted((a, b) => a.firstPage - b.firstPage);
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

/** Another thread could undo these before the caller goes on, so they are judged as the kernel answers. */
const JUDGED_AT_ONCE: readonly string[] = ['discard', 'dma', 'pin', 'unpin'];

/** The calls are `alloc`, `free`, `discard`, `pin`, `fork`, `join` and `sleep`. */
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
    /** Those whose call the kernel has answered, and those whose `populate` another thread has undone. */
    const [answered, undone] = [new Set<Program>(), new Set<Program>()];

    function hasLostAny(space: AddressSpace, buffer: string): boolean {
      const { firstPage, pages } = space.mappingNamed(buffer);
      return history.losses.has(space, firstPage, pages);
    }

    function flaw(program: Program, space: AddressSpace, operation: Operation): string | undefined {
      switch (operation.op) {
        case 'alloc':
          return (
            wrongBuffers(node, program, space) ??
            (operation.lazily ? undefined : untouchedPage(node, space, operation.buffer, 0, Infinity))
          );
        case 'populate': {
          const wish = program.buffers.get(operation.buffer);
          const [from, to] = [populated.get(wish) ?? 0, pagesIn(operation.sizeBytes)];
          if (undone.has(program)) return undefined;
          populated.set(wish, Math.max(from, to));
          return untouchedPage(node, space, operation.buffer, from, to);
        }
        case 'discard': {
          populated.delete(program.buffers.get(operation.buffer));
          for (const other of history.siblingsOf(program))
            if (other.operation?.op === 'populate' && other.operation.buffer === operation.buffer) undone.add(other);
          const mapping = space.mappingNamed(operation.buffer);
          const { firstPage } = mapping;
          const kept = space.extentsOf(partOf(mapping, operation.page, pagesIn(operation.sizeBytes))).at(0)?.firstPage;
          return kept === undefined ? undefined : `its page ${kept - firstPage} still has a frame`;
        }
        case 'dma':
          return accesses.get(space) === history.holds.pagesPinned(space, operation.buffer) ||
            hasLostAny(space, operation.buffer)
            ? undefined
            : 'the device has not written each page';
        case 'free':
          return wrongBuffers(node, program, space);
        case 'pin':
        case 'unpin':
          return history.holds.isPinned(space, operation.buffer) === (operation.op === 'pin')
            ? undefined
            : 'the kernel was asked for something else';
        case 'sleep':
          return wrongSleep(node, program, operation.forNs);
        case 'fork': {
          const child = history.named(operation.child);
          return child === undefined || child.isDying || history.spaceOf(child) ? undefined : 'there is no child';
        }
        case 'join': {
          const thread = history.named(threadName(program.leader.name, operation.thread));
          return thread?.isDying ? undefined : 'the thread has not ended';
        }
        default:
          return undefined;
      }
    }

    function judge(program: Program, operation: Operation, problem: string | undefined): void {
      judged();
      const buffer = 'buffer' in operation ? ` "${operation.buffer}"` : '';
      if (problem !== undefined) fail(`${program.name} has returned from ${operation.op}${buffer}, but ${problem}`);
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
      state: { populated, accesses, started, answered, undone },
      arrived({ type }, { program }) {
        if (type === 'dma') accesses.set(program?.space, 0);
      },
      sent({ type }, _from, { program }) {
        const { operation, space } = program ?? {};
        if (type !== 'returned' || !program || !space || !operation || !JUDGED_AT_ONCE.includes(operation.op)) return;
        judge(program, operation, flaw(program, space, operation));
        answered.add(program);
        accesses.delete(space);
      },
      accessed(space, _page, _frame, count) {
        if (accesses.has(space)) accesses.set(space, (accesses.get(space) ?? 0) + count);
      },
      called(program) {
        const problem = started.size < started.add(program).size ? flawAtStart(program) : undefined;
        if (problem !== undefined) fail(`${program.name} has started, but ${problem}`);
      },
      returned(program, operation) {
        if (!JUDGED_AT_ONCE.includes(operation.op))
          judge(program, operation, program.space && flaw(program, program.space, operation));
        else if (!answered.delete(program)) judge(program, operation, 'the kernel was never asked');
        undone.delete(program);
      },
    };
  },
};
