// Figures as a scenario writes them, with every digit that their source gave.
import { GiB, KiB, MiB } from '../../machines/units.js';

const rounded = (value: number, places: number): number => Number(value.toFixed(places));

export function inUnits(bytes: number): string {
  const [unit, scale] = Object.entries({ GiB, MiB, KiB }).find(([, size]) => bytes % size === 0) ?? ['B', 1];
  return `${bytes / scale}${unit}`;
}

export const inGigabytes = (rate: number): string =>
  rate % GiB === 0 ? `${rate / GiB}GiB/s` : `${rounded(rate / 1e9, 4)}GB/s`;

export const inNanoseconds = (timeNs: number): string => `${rounded(timeNs, 1)}ns`;
