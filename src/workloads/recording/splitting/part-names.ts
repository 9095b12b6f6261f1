import { formatSize } from '../../../text/format.js';
import { clipped, frameName, RUNTIME_BINARY, shortName } from '../naming.js';
import type { Interval } from '../objects.js';
import type { Series } from '../series.js';
import type { Part } from './part.js';

export const percentOf = (share: number): string => `${Number((100 * share).toFixed(1))}%`;

function sizesName([from, below]: Interval): string {
  if (below === Infinity) return `blocks of ${formatSize(2 ** from)} or more`;
  return from === 0
    ? `blocks under ${formatSize(2 ** below)}`
    : `blocks of ${formatSize(2 ** from)} to ${formatSize(2 ** below)}`;
}

function ordinalsName([from, below]: Interval): string {
  if (below === Infinity) return `blocks from ${from} on`;
  return below === from + 1 ? `block ${from}` : `blocks ${from} to ${below - 1}`;
}

function rangeName([from, below]: Interval): string {
  if (from === 0) return `first ${percentOf(below)}`;
  return below === 1 ? `last ${percentOf(1 - from)}` : `${percentOf(from)} to ${percentOf(below)}`;
}

/** For a site in a stripped binary, the nearest caller that its owner may know. */
function knownCallerOf({ site: { frames }, naming }: Series): string[] {
  if (frames[naming.ownerLevel]?.function !== '') return [];
  const callers = frames.slice(naming.ownerLevel).filter(({ binary }) => !RUNTIME_BINARY.test(binary));
  const known = callers.find(({ file }) => file !== '') ?? callers.find((frame) => frame.function !== '');
  return known === undefined ? [] : [known.file === '' ? clipped(shortName(known.function)) : frameName(known)];
}

/** `main` is the series that has most of the part. */
export function nameOfPart(whole: string, { marks, isElsewhere, isOffBeat }: Part, main: Series): string {
  const { via, sizeClasses, ordinals, every, range } = marks;
  const callers = [...via.map(([call]) => frameName(call)), ...(isElsewhere ? ['other callers'] : [])];
  return [
    [whole, ...(callers.length > 0 ? callers : knownCallerOf(main))].join(' via '),
    ...(sizeClasses ? [sizesName(sizeClasses)] : []),
    ...(ordinals ? [ordinalsName(ordinals)] : []),
    ...(every ? [`blocks ${[0, 1, 2].map((round) => every.first + round * every.period).join(', ')} and so on`] : []),
    ...(isOffBeat ? ['other blocks'] : []),
    ...(range ? [rangeName(range)] : []),
  ].join(', ');
}

export const isNameOfPart = (name: string, whole: string): boolean =>
  name.startsWith(`${whole} via `) || name.startsWith(`${whole}, `);
