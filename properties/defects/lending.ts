import { messageOf } from '../../machines/component.js';
import { allocator } from '../../machines/kernel/allocator/allocator.js';
import { plugSection } from '../../machines/kernel/allocator/hot-plug.js';
import { borrower } from '../../machines/lending/borrower.js';
import { lender } from '../../machines/lending/lender.js';
import { openLoan, post } from '../../machines/lending/lender-context.js';
import type { Defect } from './defect.js';

export const lendingDefects: readonly Defect[] = [
  {
    name: 'double-grant',
    description: 'A lender grants a section and leaves it among its spare ones.',
    component: lender.provide({
      actions: {
        grant({ context, event }) {
          const [section] = context.spare;
          context.loans.push(openLoan(context.host, { borrower: messageOf(event, 'ask').from, section }));
          post(context, messageOf(event, 'ask').from, { type: 'grant', section });
        },
      },
    }),
  },
  {
    name: 'hasty-hot-remove',
    description: 'A borrower gives a recalled section back without waiting for its pages to leave.',
    component: borrower.provide({
      guards: { aSectionIsEmpty: ({ context }) => context.holdings.leaving.length > 0 },
      actions: {
        removeEmptySections({ context }) {
          context.removing = context.holdings.leaving.map(({ firstFrame, frames }) => ({ firstFrame, frames }));
          context.ports.hotPlug.send({ type: 'remove', sections: context.removing });
        },
      },
    }),
  },
  {
    name: 'partial-hot-add',
    description:
      'A hot-add that partly fails reports success, so a range that was never added is later taken for removed.',
    after: 'Linux 8aa442cfce79',
    component: allocator.provide({
      actions: {
        plugSection({ context, event }) {
          const { firstFrame, frames } = messageOf(event, 'online').section;
          plugSection({ context, event: { type: 'online', section: { firstFrame, frames: Math.ceil(frames / 2) } } });
        },
      },
    }),
  },
];
