import { GiB, KiB, MiB } from '../../machines/units.js';

/** Never the user's locale: the same run gives the same bytes anywhere. */
export const formatCount = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');

/** As in "1 run" and "2,000 runs". */
export const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${formatCount(count)} ${count === 1 ? noun : plural}`;

export const formatNumber = (value: number, digits = 3): string =>
  Math.abs(value) >= 10 ** digits ? formatCount(value) : String(Number(value.toPrecision(digits)));

export function formatTime(timeNs: number, digits = 3): string {
  const [unit, scale] = (
    [
      ['s', 1e9],
      ['ms', 1e6],
      ['us', 1e3],
    ] as const
  ).find(([, ns]) => timeNs >= ns) ?? ['ns', 1];
  return timeNs === 0 ? '0 s' : `${formatNumber(timeNs / scale, digits)} ${unit}`;
}

export function formatSize(bytes: number): string {
  const [unit, scale] = (
    [
      ['GiB', GiB],
      ['MiB', MiB],
      ['KiB', KiB],
    ] as const
  ).find(([, size]) => bytes >= size) ?? ['B', 1];
  return bytes === 0 ? '0' : `${formatNumber(bytes / scale)} ${unit}`;
}

export const formatBandwidth = (bytesPerSecond: number): string => `${formatNumber(bytesPerSecond / 1e9)} GB/s`;

/** A user's text cannot move the cursor or break a line of a table. */
export const printable = (text: string): string =>
  text.replace(/\p{Cc}/gu, (control) =>
    control === '\n' ? '\\n' : `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );

/** The first `textColumns` are aligned left, and the rest, which are figures, right. */
export function formatTable(rows: readonly (readonly string[])[], textColumns = 1): string {
  const cells = rows.map((row) => row.map(printable));
  const widths = cells[0].map((_, column) => cells.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  return cells.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** As in "a, b and c". */
export const allOf = (names: readonly string[]): string =>
  names.length > 1 ? `${names.slice(0, -1).join(', ')} and ${names.at(-1)}` : names.join('');

/** As in "a, b, c and 2 more". */
export const someOf = (names: readonly string[], most = 6): string =>
  `${names.slice(0, most).join(', ')}${names.length > most ? ` and ${formatCount(names.length - most)} more` : ''}`;
