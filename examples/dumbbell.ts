// A new topology, in which borrowers share one slow link: farpage run examples/dumbbell.ts
import { MiB, type StrictScenario, type Topology, us } from 'farpage';

/** Borrowers on one switch, a lender for each on another, and a trunk of `bandwidth` bytes a second between. */
export const dumbbell =
  (pairs: number, bandwidth: number): Topology =>
  (cluster) => {
    const [left, right] = [cluster.switch('left'), cluster.switch('right')];
    cluster.connect(left.port(), right.port(), { latency: us(1), bandwidth });
    for (let i = 0; i < pairs; i++) {
      const borrower = cluster.node(`borrower${i}`);
      const lender = cluster.node(`lender${i}`, { lends: 64 * MiB });
      cluster.connect(borrower.pl.net, left.port());
      cluster.connect(lender.pl.net, right.port());
      cluster.borrow(borrower, lender);
    }
  };

export const readers = (count: number): StrictScenario['processes'] =>
  Array.from({ length: count }, (_, i) => ({
    name: `reader${i}`,
    node: `borrower${i}`,
    workload: { kind: 'stream', kernel: 'copy', array: '2MiB', rounds: 3 },
    remote: ['a'],
  }));

export default { topology: dumbbell(4, 10e6), processes: readers(4) } satisfies StrictScenario;
