import { isA, isHardware, type Kinded } from '../../../machines/kinds.js';
import { threadName } from '../../../machines/user/process/context.js';
import type { Check, Inspected } from '../../invariant.js';
import type { Program } from '../../witness/program.js';
import type { Wait } from '../../witness/waits.js';

/** With its patience spent too, so many steps with nothing to show for them are a hang behind a ticking timer. */
const MOST_IDLE_STEPS = 1000;
/** However little time they take, so many fruitless messages are a livelock, beyond those of retrying each page. */
const MOST_IDLE_MESSAGES = 3000;
const MESSAGES_A_PASS = 16;
const MOST_TOLD = 4;

function predicament({ history, nowNs }: Inspected, program: Program): string | undefined {
  const { name, operation, plan } = program;
  if (program.isReaped) return undefined;
  // It is for the other thread to go on.
  const awaitsThread =
    operation?.op === 'join' && !history.named(threadName(program.leader.name, operation.thread))?.isReaped;
  if (awaitsThread && !program.isDying) return undefined;
  if (program.isDying) return `${name} has ${program.isFinished ? 'finished' : 'been killed'}, but is never gone`;
  if (operation?.op === 'sleep') return nowNs() > program.sinceNs + operation.forNs ? `${name} never wakes` : undefined;
  if (operation?.op === 'call') return `${name} gets no answer to "${operation.message.type}"`;
  if (operation !== undefined)
    return `${name} never returns from ${operation.op}${'buffer' in operation ? ` "${operation.buffer}"` : ''}`;
  const parent = history.named(plan.parent);
  const isDue = parent === undefined ? nowNs() > plan.startNs : parent.isReaped;
  return isDue ? `${name} never starts` : undefined;
}

/** A child's `spawn` is answered only when its parent forks. */
function waitsIn({ conversations }: Inspected, sinceNs = Infinity): string[] {
  return conversations.flatMap((conversation) =>
    conversation.waits
      .filter((wait) => wait.sinceNs < sinceNs)
      .filter(({ type }) => type !== 'spawn' || conversation.asker.program?.plan.parent === undefined)
      .map((wait) => conversation.describe(wait)),
  );
}

/** A part that has had every answer and still does not go on. */
function strandedIn({ conversations }: Inspected, program: Program | undefined): string[] {
  const process = conversations.find(({ asker }) => program !== undefined && asker.program === program)?.asker;
  const monitor = conversations.find(({ asker }) => isA(asker, 'monitor'))?.asker;
  if (process === undefined) return [];
  const isPlacing = program?.operation?.op === 'alloc' && program.pagesToPlace(program.operation) > 0;
  const callee = program?.operation?.op === 'call' ? `its part "${program.operation.part}"` : 'nobody';
  const awaited = isPlacing ? `${monitor?.name}, in state ${monitor?.state()}` : callee;
  return [`${process.name}, in state ${process.state()}, waits for ${awaited}`];
}

function hangIn(node: Inspected, isFinal: boolean): string | undefined {
  const { programs } = node.history;
  const stuck = programs.find((program) => predicament(node, program) !== undefined);
  const left = stuck ?? (isFinal ? programs.find(({ isReaped }) => !isReaped) : undefined);
  const waits = [...new Set(waitsIn(node))];
  if (left === undefined && waits.length === 0) return undefined;
  const head =
    left === undefined ? 'a request is never answered' : (predicament(node, left) ?? `${left.name} never goes on`);
  return `${head}: ${(waits.length > 0 ? waits : strandedIn(node, left)).slice(0, MOST_TOLD).join('; ')}`;
}

/** A violation says who waits for what. */
export const answered: Check = {
  name: 'answered',
  description: 'Every call and every fault is answered, and a program that nobody killed gets to its end.',
  watch(node, fail, judged) {
    const { passes, chunkPages } = node.kernel;
    /** A proof counts nothing: it finds the loop. */
    const timed = { steps: 0, messages: 0, sinceNs: 0, isTimer: true, isInterrupt: false };

    /** Hardware takes its own time, and also works for other nodes. */
    const worksForOthers = (part: Kinded): boolean => isHardware(part) || node.guestKinds.has(part.kind);
    const progressed = (): void => {
      timed.steps = 0;
      timed.messages = 0;
    };
    const failIfHung = (how: string, isFinal = false): void => {
      const hang = hangIn(node, isFinal);
      if (hang !== undefined) fail(hang + how);
      progressed();
    };

    return {
      accessed: progressed,
      frameLeft: progressed,
      entriesChanged(_space, _page, _count, before, after) {
        if (before === 0 || after === 0) progressed();
      },
      called() {
        judged();
        progressed();
      },
      arrived({ type }, _from, to) {
        if (node.isTimeless()) return;
        timed.isTimer = false;
        timed.isInterrupt = type === 'shootdown';
        if (type === 'watch' || type === 'observe' || worksForOthers(to) || ++timed.messages < MOST_IDLE_MESSAGES)
          return;
        const chunks = Math.ceil(node.memory.map.frames / chunkPages);
        if (timed.messages > MOST_IDLE_MESSAGES + MESSAGES_A_PASS * passes * chunks)
          failIfHung(', while messages go round');
      },
      stepped(part) {
        if (node.isTimeless()) return;
        const counts = !worksForOthers(part) || (isA(part, 'pl') && timed.isTimer);
        if (timed.isTimer) timed.isInterrupt = false;
        timed.isTimer = true;
        if ((isA(part, 'cpu') && !timed.isInterrupt) || timed.steps === 0)
          [timed.steps, timed.sinceNs] = [1, node.nowNs()];
        if (!counts || ++timed.steps < MOST_IDLE_STEPS || node.nowNs() - timed.sinceNs <= node.patienceNs()) return;
        // A request that has only just been made says nothing of the time before it.
        const isStuck = node.history.programs.some(
          (program) => program.sinceNs <= timed.sinceNs && predicament(node, program),
        );
        if (isStuck || waitsIn(node, node.nowNs() - node.patienceNs()).length > 0) failIfHung('');
        progressed();
      },
      rested() {
        const { waiter, victims } = node.history.faults;
        if (waiter !== undefined && victims.size === 0 && node.hasMonitor && !waiter.isDying)
          fail(
            `${waiter.name} is left in a page fault, while the monitor sleeps and the migrator is idle: ${waitsIn(node).join('; ')}`,
          );
      },
      quiet() {
        if (node.history.programs.some(({ operation, isDying }) => operation?.op === 'call' && !isDying))
          failIfHung('');
        if (node.conversations.some(({ open }) => open.length > 0) && waitsIn(node).length > 0) failIfHung('');
      },
      // A run that `until` cuts short. Threads and calls to the migrator take what time their work needs.
      ended() {
        const isCopying = node.conversations.some(({ open }) =>
          open.some(({ type }) => ['readPages', 'writePages', 'lockPages', 'split', 'lockNext'].includes(type)),
        );
        const isOverdue = ({ type, sinceNs }: Wait): boolean =>
          !['run', 'migrate', 'spawn', 'burst'].includes(type) && node.nowNs() - sinceNs > node.patienceNs();
        if (!isCopying && !node.isDown() && node.conversations.some(({ waits }) => waits.some(isOverdue)))
          failIfHung('');
      },
      settled() {
        if (node.history.programs.length > 0) judged();
        failIfHung('', true);
      },
    };
  },
};
