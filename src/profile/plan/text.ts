// Writes plan.txt. docs/guides/placing.md describes it, and placer/plan.c reads it.
import { posix } from 'node:path';
import { PAGE_BYTES } from '../../../machines/units.js';
import { formatSize, printable } from '../../text/format.js';
import { frameName } from '../../workloads/recording/naming.js';
import type { Landmark, Marks } from '../../workloads/recording/objects.js';
import type { Recording } from '../../workloads/recording/recording.js';
import type { Frame } from '../../workloads/recording/sites.js';
import { percentOf } from '../../workloads/recording/splitting/part-names.js';
import { commandOf, hardwareOf, percent } from '../report.js';
import type { Profile } from '../result.js';
import { stackOf } from './calls.js';
import type { Rule, Rules } from './rules.js';

export const PLAN_HEAD = 'farpage-plan';
const PLAN_VERSION = 1;
const MOST_COPIES = 32;
/** A site's blocks may be so many times smaller in another run. Below that, the library need not look at the stack. */
const SHRINKAGE = 16;
const LEAST_BOUND_BYTES = 128;

const escaped = (path: string): string =>
  posix.basename(path).replace(/[^!-~\u00a1-\uffff]|[%#]/g, (letter) => encodeURIComponent(letter).toLowerCase());
const span = (from: number, below: number): string =>
  below === from + 1 ? `${from}` : `${from}-${below === Infinity ? '' : below - 1}`;
const classBytes = (sizeClass: number): number => (sizeClass === 0 ? 0 : 2 ** Math.max(sizeClass, 6));

/** Names each binary as it is first used. */
class BinaryNames {
  private readonly names = new Map<string, string>();

  constructor(private readonly recording: Recording) {}

  of(path: string): string {
    const twins = [...this.names.keys()].filter((other) => escaped(other) === escaped(path)).length;
    const name = this.names.get(path) ?? `${escaped(path)}${twins === 0 ? '' : `~${twins + 1}`}`;
    this.names.set(path, name);
    return name;
  }

  places(frames: readonly Frame[]): string {
    return frames.map(({ binary, offset }) => `${this.of(binary)}+0x${offset.toString(16)}`).join(' ');
  }

  /** A binary that had gone when the recording ended matches no build. */
  lines(programs: readonly string[]): string[] {
    return [...this.names].map(
      ([path, name]) =>
        `${programs.includes(path) ? 'program' : 'library'} ${name} ${this.recording.binaries?.[path]?.identity ?? 'unknown'}`,
    );
  }
}

function landmarkLine(key: string, { series, ordinal }: Landmark, names: BinaryNames): string {
  const sizes = span(classBytes(series.sizeClass), classBytes(series.sizeClass + 1));
  return `${key} ${ordinal} bytes ${sizes} malloc ${names.places(stackOf(series))}`;
}

function orderLines({ ordinals = [1, Infinity], after, before, every, range }: Marks, names: BinaryNames): string[] {
  const [from, below] = [after ? 1 : ordinals[0], before ? Infinity : ordinals[1]];
  return [
    ...(from > 1 || below < Infinity ? [`blocks ${span(from, below)}`] : []),
    ...(after ? [landmarkLine('after', after, names)] : []),
    ...(before ? [landmarkLine('before', before, names)] : []),
    ...(every ? [`every ${every.period} from ${every.first}`] : []),
    ...(range ? [`range ${range.map(percentOf).join('-')}`] : []),
  ];
}

function ruleLines({ name, isFar, source, marks = { via: [] }, object }: Rule, names: BinaryNames): string[] {
  const { heads, python, data, leastSizeClass } = source;
  const [from, below] = (marks.sizeClasses ?? [0, Infinity]).map(classBytes);
  const bound = Math.min(classBytes(leastSizeClass) / SHRINKAGE, PAGE_BYTES);
  const least = Math.max(from, bound >= LEAST_BOUND_BYTES && heads.length > 0 ? bound : 0);
  const keys = [
    object === undefined
      ? "# the program's own allocator carves objects from it"
      : `# ${formatSize(object.bytes)}; if only this object is far, the program is ${percent(object.slowdown - 1)} slower`,
    ...heads.map(({ way, frames }) => `${way} ${names.places(frames)}`),
    ...(python ? [`python ${escaped(python.file)} ${python.line}`] : []),
    ...(data ? [`static ${names.places([data.start])} ${data.bytes}`] : []),
    ...marks.via.map(
      (copies) => `via ${names.places(copies.slice(0, MOST_COPIES))}  # ${printable(frameName(copies[0]))}`,
    ),
    ...(least > 0 || below < Infinity ? [`bytes ${span(least, below)}`] : []),
    ...orderLines(marks, names),
  ];
  return ['', `${isFar ? 'far' : 'local'} ${printable(name)}`, ...keys.map((key) => `  ${key}`)];
}

export function planText(profile: Profile, recording: Recording, { rules, programs, unplaced }: Rules): string {
  const names = new BinaryNames(recording);
  for (const path of programs) names.of(path);
  const objects = rules.flatMap((rule) => ruleLines(rule, names));
  const lines = [
    `${PLAN_HEAD} ${PLAN_VERSION}`,
    `# For ${commandOf(profile)}, to stay within ${percent(profile.within)} on ${hardwareOf(profile)}.`,
    '# To move an object, change "far" to "local" or back. The next run heeds it.',
    '',
    `command ${escaped(recording.processes[0].executable || recording.command[0])}`,
    ...names.lines(programs),
    ...objects,
    ...unplaced.flatMap(({ site, reason }) => ['', `# ${printable(site)} cannot be placed: ${reason}.`]),
  ];
  return `${lines.join('\n')}\n`;
}
