import { anyOf, isA } from '../../../machines/kinds.js';
import type { Cluster } from '../../topology/cluster.js';
import { type Happening, isExchange } from './exchanges.js';

const isNegotiator = anyOf('lender', 'borrower');
const TO_WARDEN = ['ultimatum', 'scrub'];
const TO_KERNEL = ['online', 'offline', 'revoke', 'remove'];

export const POOL_EXTENT =
  'The run is too long to draw whole, so this follows the loans of the pool. Each letter goes straight from its writer to its reader.';

/** The row as a diagram of a pool's loans has it, or undefined if it says nothing of them. */
export function poolRow({ nodes }: Cluster, happening: Happening): Happening | undefined {
  if (!isExchange(happening)) return happening;
  const { from, to, type, origin } = happening;
  if (isNegotiator(to.component) && from !== undefined && isA(from.component, 'mailbox')) {
    const writer = isA(to.component, 'lender') ? 'borrower' : 'lender';
    const author = nodes[origin ?? -1]?.actors.find(({ component }) => isA(component, writer));
    return author && { ...happening, from: author };
  }
  const isOfLoans =
    (isA(to.component, 'lender') && type !== 'hotPlugged') ||
    (isA(to.component, 'warden') && TO_WARDEN.includes(type)) ||
    (isA(to.component, 'allocator') && TO_KERNEL.includes(type));
  return isOfLoans || type === 'signal' ? happening : undefined;
}
