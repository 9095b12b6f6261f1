import { messageOf } from '../../machines/component.js';
import { allocator } from '../../machines/kernel/allocator/allocator.js';
import type { AllocatorArguments } from '../../machines/kernel/allocator/context.js';
import { struckFrame, unmapPoisoned } from '../../machines/kernel/allocator/failures.js';
import type { Frame } from '../../machines/kernel/memory/frame.js';
import { lender } from '../../machines/lending/lender.js';
import { closeLoans, isRecalled, unscrubbed } from '../../machines/lending/recalls.js';
import { warden } from '../../machines/lending/warden.js';
import type { Defect } from './defect.js';

/** The allocator, with its answer to poison done wrong in frames of one sort. */
const recovering = (
  matches: (record: Frame) => boolean,
  recover: (args: AllocatorArguments, frame: number) => void,
): Defect['component'] =>
  allocator.provide({
    actions: {
      unmapPoisoned(args) {
        const frame = struckFrame(args.context, messageOf(args.event, 'poison'));
        if (frame !== undefined && matches(args.context.memory.frames.at(frame))) recover(args, frame);
        else unmapPoisoned(args);
      },
    },
  });

export const poolDefects: readonly Defect[] = [
  {
    name: 'lend-before-scrub',
    description: 'A lender lends an extent again before it has been scrubbed.',
    after: "QEMU's CXL device, whose release command ignores the flag that asks for sanitizing",
    component: lender.provide({
      actions: {
        startScrub({ context }) {
          for (const { loan, section } of context.ending.splice(0)) {
            loan.step('scrub', context.host);
            loan.step('scrubbed', context.host);
            context.spare.push(section);
          }
        },
      },
    }),
  },
  {
    name: 'lend-before-fence',
    description:
      'A lender scrubs an extent and lends it again, while the host that it was taken from can still reach it.',
    component: lender.provide({
      actions: {
        fenceBorrower({ context }) {
          for (const { loan } of unscrubbed(context)) loan.step('fence', context.host);
        },
      },
    }),
  },
  {
    name: 'release-in-name-only',
    description: 'A card accepts the release of an extent that it has asked for, and does nothing about it.',
    after: "opencis's dynamic capacity device, which only returns success",
    component: lender.provide({
      actions: {
        closeLoans(args) {
          const kept = args.context.loans.filter(isRecalled);
          args.context.loans = args.context.loans.filter((lent) => !kept.includes(lent));
          closeLoans(args);
          args.context.loans.push(...kept);
        },
      },
    }),
  },
  {
    name: 'endless-lease',
    description: 'A card never asks whether a host is still there, so a dead host keeps its extents for ever.',
    component: warden.provide({ actions: { pingHolders: () => {} } }),
  },
  {
    name: 'migrate-poison',
    description: 'Poison that strikes during a migration is left to the migrator, which copies the page as good data.',
    after: 'Linux 060913999d7a',
    component: recovering(
      ({ isIsolated, isHuge }) => isIsolated && !isHuge,
      () => {},
    ),
  },
  {
    name: 'poison-as-zeros',
    description: 'The split of a poisoned huge page takes the bad page for a page of zeros, and drops it like one.',
    after: 'Linux 841a8bfcbad9',
    kernel: { hugePages: 'always' },
    component: recovering(
      ({ isHuge }) => isHuge,
      ({ context: { memory } }, frame) => {
        const page = memory.frames.pageOf(frame);
        for (const space of [...memory.mappersOf(frame)]) memory.point(space, page, 1, 0);
      },
    ),
  },
  {
    name: 'reclaim-poisoned-folio',
    description:
      'Recovery cannot split a huge page that reclaim has isolated, and reclaim goes on with the poisoned page.',
    after: 'Linux 9f1e8cd0b7c4',
    kernel: { migration: 'batched', hugePages: 'always' },
    component: recovering(
      ({ isIsolated, isHuge }) => isIsolated && isHuge,
      () => {},
    ),
  },
  {
    name: 'relock-freed-poison',
    description: 'Recovery locks a poisoned page again after it has let the page go.',
    after: 'Linux ea6d0630100b',
    component: recovering(
      ({ references }) => references === 1,
      (args, frame) => {
        unmapPoisoned(args);
        args.context.memory.locks.tryLock(frame, 1, 'migrator');
      },
    ),
  },
  {
    name: 'forget-poison-list',
    description: "A host plugs an extent in without reading the card's list of bad frames.",
    component: allocator.provide({ actions: { retireBadFrames: () => {} } }),
  },
];
