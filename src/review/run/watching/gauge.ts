import type { SitedCurve } from '../run-page.js';

const MOST_POINTS = 3000;
/** A thinned curve keeps the least, the greatest and the last value in each of this many spans of time. */
const SPANS = 500;

type Point = readonly [timeNs: number, value: number];

export class Gauge implements SitedCurve {
  points: Point[] = [];
  isThinned = false;

  constructor(
    readonly name: string,
    /** The first is its own. */
    readonly sites: readonly string[] = [],
  ) {}

  get latest(): Point {
    return this.points.at(-1) ?? [0, 0];
  }

  /** Holds its value until the next. */
  set(timeNs: number, value: number): void {
    if (this.points.at(-1)?.[1] !== value) this.add(timeNs, value);
  }

  add(timeNs: number, value: number): void {
    if (this.points.push([timeNs, value]) >= MOST_POINTS) this.thin(SPANS);
  }

  thin(mostSpans: number): void {
    const [timeNs] = this.latest;
    const spans = new Map<number, Point[]>();
    for (const point of this.points) {
      const span = Math.floor((mostSpans * point[0]) / (timeNs || 1));
      const [least, most] = spans.get(span) ?? [point, point];
      spans.set(span, [point[1] < least[1] ? point : least, point[1] > most[1] ? point : most, point]);
    }
    const kept = new Set([this.points[0], ...[...spans.values()].flat()]);
    this.points = this.points.filter((point) => kept.has(point));
    this.isThinned = true;
  }
}
