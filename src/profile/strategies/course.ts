// What a trial's program does once its pages are placed: the whole recording, or some legs of its digest.
import type { Thread } from '../../../machines/hardware/accesses.js';
import { threadOf, type Visits } from '../../../machines/hardware/cpu/accesses/visit-runner.js';
import { LINES_PER_PAGE, PAGE_BYTES } from '../../../machines/units.js';
import type { ProgramHost } from '../../../machines/user/workload.js';
import { Layout } from '../../workloads/recording/layout.js';
import { openRecording, type Recording } from '../../workloads/recording/recording.js';
import { replay } from '../../workloads/recording/replay.js';
import { splitObjects } from '../../workloads/recording/splitting/split.js';
import { stallsOfPieces } from '../../workloads/recording/splitting/stalls.js';
import { FAR, NEAR, type Placement } from '../timing/bench.js';
import { type Digest, PARTS_A_TRIP, readStep, type Step } from './digest.js';

export interface Course {
  /** Of the near buffer and the far one. */
  readonly bufferBytes: readonly number[];
  /** The threads of each leg, and how many laps they have made. */
  runs(host: ProgramHost): { readonly threads: readonly Thread[]; laps(): number }[];
}

export interface WholeCourse {
  readonly file: string;
  readonly placement: Placement;
}

/** The digest from one of its steps to its end: once, and then again until the leg has lasted so long. */
export interface Laps {
  readonly firstStep: number;
  readonly forNs: number;
}

/** What turns the survey's rough figures into those that the simulator gave for the sample. */
export interface Calibration {
  /** So many work at once, on average. */
  readonly threads: number;
  readonly timeScale: number;
  /** For each page. */
  readonly tripScales: Float32Array;
  /** A round trip to local memory. */
  readonly nearNs: number;
}

export interface DigestCourse extends Calibration {
  readonly digest: Digest;
  readonly placement: Placement;
  readonly bufferBytes: readonly number[];
  /** For each page of the recording, the page of its buffer that it begins in. */
  readonly places: Int32Array;
  readonly legs: readonly Laps[];
  /** The policy sees every use of a page. */
  readonly tellsAll: boolean;
}

const layoutOf = ({ pages }: Recording, placement: Placement): Layout =>
  new Layout(pages, [NEAR, FAR], (page) => placement[page]);

export function laidOut(
  recording: Recording,
  placement: Placement,
): Pick<DigestCourse, 'placement' | 'bufferBytes' | 'places'> {
  const layout = layoutOf(recording, placement);
  const places = Int32Array.from(placement.keys(), (page) => layout.lineOf(page * LINES_PER_PAGE) / LINES_PER_PAGE);
  return { placement, bufferBytes: layout.bufferBytes, places };
}

function visitsOf(course: DigestCourse, virtualPages: Float64Array, step: Step): Visits {
  const { digest, tripScales, timeScale, nearNs, tellsAll } = course;
  const { pages: recorded, tripParts, reads, writes } = readStep(digest, step);
  const { length } = recorded;
  const [pages, roundTrips] = [new Float64Array(length), new Float32Array(length)];
  let allTrips = 0;
  for (let at = 0; at < length; at++) {
    pages[at] = virtualPages[recorded[at]];
    roundTrips[at] = (tripParts[at] * tripScales[recorded[at]]) / PARTS_A_TRIP;
    allTrips += roundTrips[at];
  }
  const workNs = Math.max(timeScale * step.timeNs - allTrips * nearNs, 0);
  return { kind: 'visits', length, pages, reads, writes, roundTrips, workNs, tellsAll };
}

function digestRuns(course: DigestCourse, host: ProgramHost): ReturnType<Course['runs']> {
  const { digest, bufferBytes, placement, places, legs, threads } = course;
  const firstPages = [NEAR, FAR].map((buffer, at) => bufferBytes[at] && host.addressOf(buffer) / PAGE_BYTES);
  const virtualPages = Float64Array.from(places, (place, page) => firstPages[placement[page]] + place);
  return legs.map(({ firstStep, forNs }) => {
    const steps = digest.steps.slice(firstStep);
    let [taken, endNs] = [0, Infinity];
    // Whichever thread is free takes the next step.
    function* take(): Generator<Visits> {
      if (taken === 0) endNs = host.nowNs() + forNs;
      while (taken === 0 || taken % steps.length > 0 || host.nowNs() < endNs)
        yield visitsOf(course, virtualPages, steps[taken++ % steps.length]);
    }
    return { threads: Array.from({ length: threads }, () => threadOf(take())), laps: () => taken / steps.length };
  });
}

/** A thread serves one comparison, and its files are closed when it ends. */
let opened: Recording | undefined;

function wholeCourse({ file, placement }: WholeCourse): Course {
  if (opened === undefined) {
    const whole = openRecording(file, () => {});
    opened = splitObjects(whole, stallsOfPieces(whole));
  }
  const layout = layoutOf(opened, placement);
  const program = replay(opened, layout);
  return {
    bufferBytes: layout.bufferBytes,
    runs: (host) =>
      [...program(host)].flatMap((operation) =>
        operation.op === 'run' ? { threads: operation.threads, laps: () => 1 } : [],
      ),
  };
}

export const courseOf = (course: DigestCourse | WholeCourse): Course =>
  'digest' in course
    ? { bufferBytes: course.bufferBytes, runs: (host) => digestRuns(course, host) }
    : wholeCourse(course);
