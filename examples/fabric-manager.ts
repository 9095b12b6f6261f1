// A fabric manager that shares a card out fairly. Try it with: farpage run examples/fabric-manager.ts
import { type Check, type FabricManager, ms, type StrictScenario } from 'farpage';

/** A host may have all that is spare. Once the card is full, those with over an equal share must give some back. */
export const fairShare: FabricManager = {
  name: 'fair-share',
  decide({ host, sizeBytes }, { hosts, spareBytes, extentBytes, sizeBytes: poolBytes }) {
    if (spareBytes > 0) return { grantBytes: sizeBytes };
    const shareBytes = poolBytes / hosts.length;
    const kept = hosts.map(({ name, heldBytes, recalledBytes }) => ({ name, bytes: heldBytes - recalledBytes }));
    const lacksBytes = shareBytes - (kept.find(({ name }) => name === host)?.bytes ?? 0);
    // Otherwise two hosts would take the odd extent from each other for ever.
    if (lacksBytes < extentBytes) return { grantBytes: 0 };
    const owedBytes = Math.min(sizeBytes, lacksBytes);
    const richest = kept.reduce((most, each) => (each.bytes > most.bytes ? each : most));
    const comingBytes = hosts.reduce((sum, { recalledBytes }) => sum + recalledBytes, 0);
    const takenBytes = Math.min(owedBytes - comingBytes, richest.bytes - shareBytes);
    const recalls = takenBytes > 0 ? [{ host: richest.name, sizeBytes: takenBytes, forceNs: ms(50) }] : [];
    return { grantBytes: owedBytes, recalls };
  },
};

/** No built-in invariant judges a manager's policy, so this one states what it promises. */
export const shareIsGranted: Check = {
  name: 'share-is-granted',
  description: 'The manager never refuses a host that has an extent less than its equal share.',
  watch: (_node, fail, judged) => ({
    state: {},
    fact(fact) {
      if (fact.type !== 'poolDecided') return;
      judged();
      const { request, pool, decision } = fact;
      const heldBytes = pool.hosts.find(({ name }) => name === request.host)?.heldBytes ?? 0;
      const isOwed = heldBytes + pool.extentBytes <= pool.sizeBytes / pool.hosts.length;
      if (isOwed && decision.grantBytes === 0) fail(`${request.host} is refused, though it has less than its share`);
    },
  }),
};

const tenant = (node: string, start: string) => ({
  name: `on-${node}`,
  node,
  start,
  remote: ['data'],
  workload: {
    kind: 'script' as const,
    steps: [{ alloc: 'data', size: '14MiB' }, { sleep: '100ms' }, { read: 'data' }, { sleep: '1s' }],
  },
});

export default {
  platform: 'cxl-switch',
  until: '200ms',
  topology: {
    nodes: [
      { name: 'early', memory: '16MiB' },
      { name: 'late', memory: '16MiB' },
      { name: 'card', memory: '16MiB', lends: '16MiB' },
    ],
    switches: ['switch'],
    links: [
      ['early', 'switch'],
      ['late', 'switch'],
      ['card', 'switch'],
    ],
    borrow: { early: ['card'], late: ['card'] },
  },
  monitor: { lending: 'dynamic', manager: fairShare },
  invariants: [shareIsGranted],
  processes: [tenant('early', '0ms'), tenant('late', '50ms')],
} satisfies StrictScenario;
