/** Where the parts of a record begin. Each ends where the next begins, and the instruction's address is at 0. */
export interface Layout {
  readonly recordBytes: number;
  readonly sourceRegisters: number;
  readonly stores: number;
  readonly loads: number;
  /** The second byte of `asid`, by which ChampSim translates data. The first is for instructions. */
  readonly dataSpace?: number;
}

const BRANCH_FLAGS = 8;
export const DESTINATION_REGISTERS = 10;
/** Of registers, and of loads. */
export const SOURCES = 4;

/** `input_instr`, then `cloudsuite_instr`, which has four destinations in place of two. */
const LAYOUTS: readonly Layout[] = [
  { recordBytes: 64, sourceRegisters: 12, stores: 16, loads: 32 },
  { recordBytes: 96, sourceRegisters: 14, stores: 24, loads: 56, dataSpace: 89 },
];

/** A whole number of records in either layout. */
export const LAYOUT_HEAD_BYTES = 192 * 64;
const NEAR_BYTES = 4096n;

export const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** With no header to go by, the two bytes that must each be 0 or 1 are what tells a record from other data. */
export const hasBranchFlags = (view: DataView, start: number): boolean =>
  (view.getUint16(start + BRANCH_FLAGS) & 0xfefe) === 0;

/** How unlike a program the bytes are if they are cut into such records: 0 for a program with no far jump. */
function oddness(head: Buffer, { recordBytes }: Layout): number {
  const view = viewOf(head);
  const starts = Array.from({ length: Math.floor(head.length / recordBytes) }, (_, index) => index * recordBytes);
  // A fault in a later record is reported with its number.
  if (starts.length === 0 || !starts.slice(0, 16).every((start) => hasBranchFlags(view, start))) return Infinity;
  const addresses = starts.map((start) => view.getBigUint64(start, true));
  const zeros = addresses.filter((address) => address === 0n).length;
  // Records of some other size put an empty slot where the address should be, again and again.
  if (zeros > 1 && zeros < starts.length && 8 * zeros > starts.length) return Infinity;
  const isFar = (address: bigint, before: bigint): boolean =>
    address > before + NEAR_BYTES || before > address + NEAR_BYTES;
  const jumps = addresses.filter((address, index) => index > 0 && isFar(address, addresses[index - 1])).length;
  const misfits = starts.filter((start) => !hasBranchFlags(view, start)).length;
  return (zeros + jumps + 2 * misfits) / starts.length;
}

/** ChampSim is told the layout by a flag. Here it is the one whose instructions follow each other. */
export function layoutOf(head: Buffer): Layout | undefined {
  const leftOver = ({ recordBytes }: Layout): number => Number(head.length % recordBytes > 0);
  return LAYOUTS.map((layout) => ({ layout, odd: oddness(head, layout) }))
    .filter(({ odd }) => odd < Infinity)
    .toSorted((a, b) => a.odd - b.odd || leftOver(a.layout) - leftOver(b.layout))[0]?.layout;
}

export const USUAL_LAYOUT = LAYOUTS[0];
