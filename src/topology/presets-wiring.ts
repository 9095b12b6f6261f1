import { PAGE_BYTES, pagesIn } from '../../machines/units.js';
import type { ClusterBuilder, ClusterNode, ClusterSwitch } from './builder.js';
import type { PresetOptions } from './presets.js';

const FPGAS_A_BOARD = 4;
const NODES_A_MEMORY_NODE = 4;
const LENDERS_IN_A_POOL = 2;

const times = <Item>(count: number, make: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => make(index));

const groupsOf = <Item>(size: number, items: readonly Item[]): Item[][] =>
  times(Math.ceil(items.length / size), (group) => items.slice(group * size, (group + 1) * size));

export const addNodes = (cluster: ClusterBuilder, { nodes, memory, lends }: PresetOptions): ClusterNode[] =>
  times(nodes, (index) => cluster.node(`node${index}`, { memory, lends }));

export function star(cluster: ClusterBuilder, nodes: readonly ClusterNode[], number = 0): ClusterSwitch {
  const hub = cluster.switch(`switch${number}`);
  for (const node of nodes) cluster.connect(node.pl.net, hub.port());
  return hub;
}

export const switchEach = (cluster: ClusterBuilder, nodes: readonly ClusterNode[]): ClusterSwitch[] =>
  nodes.map((node, index) => star(cluster, [node], index));

/** A ring of two is one link. */
export function joinInRing(cluster: ClusterBuilder, switches: readonly ClusterSwitch[]): void {
  const links = switches.length > 2 ? switches.length : switches.length - 1;
  for (let i = 0; i < links; i++) cluster.connect(switches[i].port(), switches[(i + 1) % switches.length].port());
}

/** Switches with no node, numbered from `nextNumber`, fill the last row. */
export function joinInTorus(cluster: ClusterBuilder, switches: readonly ClusterSwitch[], nextNumber: number): void {
  const width = Math.ceil(Math.sqrt(switches.length));
  const gaps = Math.ceil(switches.length / width) * width - switches.length;
  const rows = groupsOf(width, [...switches, ...times(gaps, (gap) => star(cluster, [], nextNumber + gap))]);
  const columns = times(width, (column) => rows.map((row) => row[column]));
  for (const line of [...rows, ...columns]) joinInRing(cluster, line);
}

/** Each switch has `fan` ports down and as many up. Pods and levels that no node needs are left out. */
export function fatTree(cluster: ClusterBuilder, nodes: readonly ClusterNode[]): void {
  let fan = 2;
  while (2 * fan ** 3 < nodes.length) fan++;
  let switches = 0;
  const switchAbove = (below: readonly ClusterSwitch[]): ClusterSwitch => {
    const upper = star(cluster, [], switches++);
    for (const lower of below) cluster.connect(lower.port(), upper.port());
    return upper;
  };
  const edges = groupsOf(fan, nodes).map((rack) => star(cluster, rack, switches++));
  if (edges.length === 1) return;
  const pods = groupsOf(fan, edges).map((pod) => times(fan, () => switchAbove(pod)));
  if (pods.length === 1) return;
  for (let core = 0; core < fan * fan; core++) switchAbove(pods.map((pod) => pod[Math.floor(core / fan)]));
}

export function qfdb(cluster: ClusterBuilder, nodes: readonly ClusterNode[]): void {
  const boards = groupsOf(FPGAS_A_BOARD, switchEach(cluster, nodes));
  for (const board of boards) {
    for (const [index, fpga] of board.entries()) {
      for (const earlier of board.slice(0, index)) cluster.connect(earlier.port(), fpga.port());
    }
  }
  const gateways = boards.map(([first]) => first);
  joinInTorus(cluster, gateways, nodes.length);
}

/** A compute node gets `lends` in all, as in the other presets, in equal parts from two memory nodes if there are two. */
export function pool(cluster: ClusterBuilder, { nodes, memory, lends }: PresetOptions): void {
  const lenders = Math.min(nodes - 1, Math.max(1, Math.floor(nodes / NODES_A_MEMORY_NODE)));
  const computeNodes = addNodes(cluster, { nodes: nodes - lenders, memory, lends: 0 });
  const parts = Math.min(lenders, LENDERS_IN_A_POOL);
  const memoryNodes = times(lenders, (lender) => {
    const borrowers = computeNodes.filter((_, index) => (index + lenders - lender) % lenders < parts);
    const lentBytes = borrowers.length * pagesIn(lends / parts) * PAGE_BYTES;
    const name = `node${computeNodes.length + lender}`;
    const node = cluster.node(name, { memory: Math.max(lentBytes, PAGE_BYTES), lends: lentBytes });
    if (lentBytes > 0) for (const borrower of borrowers) cluster.borrow(borrower, node);
    return node;
  });
  star(cluster, [...computeNodes, ...memoryNodes]);
}
