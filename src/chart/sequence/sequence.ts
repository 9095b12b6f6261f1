interface Lane {
  /** Its name within its node. */
  readonly label: string;
  readonly node?: string;
}

/** A message as it arrives or, with no `from`, a timer or an injected message that moves a part on. */
export interface Arrival {
  readonly timeNs: number;
  /** Places in `Sequence.lanes`. */
  readonly from?: number;
  readonly to: number;
  readonly type: string;
  readonly detail: string;
  /** What came of it: the part's new state, and the steps of its frames and loans. */
  readonly effects: readonly string[];
}

/** A line across all the lanes. */
export interface Remark {
  readonly timeNs: number;
  readonly look: 'fault' | 'violation' | 'gap';
  readonly text: string;
}

export type Row = Arrival | Remark;

export interface Sequence {
  readonly title: string;
  /** What it leaves out. */
  readonly caption: string;
  readonly lanes: readonly Lane[];
  readonly rows: readonly Row[];
}

export const isRemark = (row: Row): row is Remark => 'look' in row;

/** Neighbouring lanes of one node. */
export interface LaneGroup {
  readonly node: string | undefined;
  readonly lanes: number[];
}

export function laneGroupsOf({ lanes }: Sequence): LaneGroup[] {
  const groups: LaneGroup[] = [];
  for (const [index, { node }] of lanes.entries()) {
    if (index === 0 || node !== lanes[index - 1].node) groups.push({ node, lanes: [] });
    groups[groups.length - 1].lanes.push(index);
  }
  return groups;
}
