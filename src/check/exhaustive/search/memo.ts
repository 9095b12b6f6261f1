import type { Catalogue, Vector } from '../state/catalogue.js';

const NO_CELL = -1;
/** What a node costs beside its reads. */
const NODE_BYTES = 300;

/** If all of `reads` hold, there is a result, or else the next node goes by the value of `cell`. */
class Node<Result> {
  cell = NO_CELL;
  next: Map<number, Node<Result>> | undefined = undefined;

  /** `reads` has each cell, and then its value. */
  constructor(
    public reads: Int32Array,
    public result: Result | undefined,
  ) {}
}

/**
 * The results of one deterministic step, each by the values of the cells that it used. A state that agrees in those
 * gets the same result, whatever else it holds. That is LTSmin's way, but what a step uses is seen, not declared.
 */
export class Memo<Result> {
  private root: Node<Result> | undefined;

  constructor(private readonly catalogue: Catalogue) {}

  find(vector: Vector): Result | undefined {
    const { catalogue } = this;
    for (let node = this.root; node !== undefined; node = node.next.get(catalogue.valueAt(vector, node.cell))) {
      const { reads } = node;
      for (let at = 0; at < reads.length; at += 2)
        if (catalogue.valueAt(vector, reads[at]) !== reads[at + 1]) return undefined;
      if (node.next === undefined) return node.result;
    }
    return undefined;
  }

  /** The values that lead as far as the state is known. States for which this differs cannot have one result. */
  wayOf(vector: Vector): string {
    const { catalogue } = this;
    let way = '';
    for (let node = this.root; node !== undefined; node = node.next?.get(catalogue.valueAt(vector, node.cell))) {
      const at = this.firstMismatch(node, vector);
      if (at >= 0) return `${way}${at}:${catalogue.valueAt(vector, node.reads[at])}`;
      way += `${catalogue.valueAt(vector, node.cell)} `;
    }
    return way;
  }

  add(vector: Vector, reads: readonly number[], result: Result): void {
    const { catalogue } = this;
    const checked = new Set<number>();
    const leaf = (): Node<Result> => {
      const rest: number[] = [];
      for (let at = 0; at < reads.length; at += 2) if (!checked.has(reads[at])) rest.push(reads[at], reads[at + 1]);
      catalogue.bytes += 4 * rest.length + 2 * NODE_BYTES;
      return new Node(new Int32Array(rest), result);
    };
    let node = this.root;
    if (node === undefined) this.root = leaf();
    while (node !== undefined) {
      const mismatch = this.firstMismatch(node, vector);
      if (mismatch >= 0) split(node, mismatch);
      if (node.next === undefined) return;
      for (let at = 0; at < node.reads.length; at += 2) checked.add(node.reads[at]);
      checked.add(node.cell);
      const value = catalogue.valueAt(vector, node.cell);
      const next: Node<Result> | undefined = node.next.get(value);
      if (next === undefined) node.next.set(value, leaf());
      node = next;
    }
  }

  private firstMismatch({ reads }: Node<Result>, vector: Vector): number {
    for (let at = 0; at < reads.length; at += 2)
      if (this.catalogue.valueAt(vector, reads[at]) !== reads[at + 1]) return at;
    return -1;
  }
}

function split<Result>(node: Node<Result>, at: number): void {
  const { reads } = node;
  const rest = new Node(reads.subarray(at + 2), node.result);
  rest.cell = node.cell;
  rest.next = node.next;
  node.reads = reads.subarray(0, at);
  node.result = undefined;
  node.cell = reads[at];
  node.next = new Map([[reads[at + 1], rest]]);
}
