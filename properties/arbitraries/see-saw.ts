// A program that keeps a page policy moving pages both ways, while a second thread strikes at them.
import type { Sights } from './aims.js';
import { drawsFrom } from './casting.js';
import type { Setting } from './programs.js';
import { choose, microseconds, pagesAsSize, type Trial, type Written } from './trial.js';

/** Short, so that a policy acts within a few sweeps. */
export const SEE_SAW_PERIOD_US = 400;

/** Of each of its two buffers. Local memory has room for about one. */
export const SEE_SAW_PAGES = 4;

const BUFFERS = ['b0', 'b1'];
const [TURNS, BLOWS] = [2, 3];

function blowOn(buffer: string, page: number, child: string, choice: number): Written[] {
  const pause = { sleep: '300us' };
  const blows = [
    [{ write: buffer }],
    [{ write: buffer, page }],
    [{ read: buffer }],
    [{ discard: buffer, page }],
    [{ pin: buffer, page }, pause, { unpin: buffer }],
    [{ lock: buffer }, pause, { release: buffer }, { send: buffer }],
    [{ lock: buffer }],
    [{ release: buffer }],
    [{ fork: child, steps: [pause, { write: buffer, page }] }],
  ];
  return choose(blows, choice);
}

function striker(name: string, pages: number, sights: Sights, draw: (choices: number) => number): Written[] {
  const moment = (kind: string): Written | undefined => sights.aim(draw(2 ** 21), kind);
  return Array.from({ length: draw(BLOWS + 1) }, (_, blow): Written[] => {
    const until = (draw(4) > 0 ? moment('exchanger') : undefined) ?? moment('migrator');
    return [
      { sleep: '1200us', ...(until && { until }) },
      ...blowOn(BUFFERS[draw(2)], draw(pages), `${name}c${blow}`, draw(64)),
    ];
  }).flat();
}

/** Behind a link that is slow for good, a sweep lasts seconds, and a policy with so short a period ticks all that time. */
export function withSlownessEnding(trial: Trial): Trial {
  if (trial.kernel.samplePeriod !== microseconds(SEE_SAW_PERIOD_US)) return trial;
  const isSlowing = (event: Written): boolean => 'delay' in event || 'lose' in event;
  return {
    ...trial,
    events: trial.events.map((event) => (isSlowing(event) ? { ...event, for: event.for ?? '20ms' } : event)),
  };
}

/** Each buffer in turn is the hot one, for long enough that every policy notices. */
export function seeSaw(name: string, seed: number, { sights, asksForHugePages }: Setting): Written[] {
  const draw = drawsFrom(seed);
  const pages = draw(2) === 0 ? SEE_SAW_PAGES : 2 + draw(SEE_SAW_PAGES);
  const thread = `${name}t`;
  const turn = (number: number): Written => ({
    [draw(2) === 0 ? 'read' : 'write']: BUFFERS[number % 2],
    for: microseconds(SEE_SAW_PERIOD_US * (3 + draw(3))),
  });
  return [
    ...BUFFERS.map((alloc) => ({ alloc, size: pagesAsSize(pages), ...(asksForHugePages && { huge: true }) })),
    ...BUFFERS.map((send) => ({ send })),
    { sleep: '1ms' },
    { thread, steps: striker(name, pages, sights, draw) },
    ...Array.from({ length: TURNS }, (_, number) => turn(number)),
    { join: thread },
    ...BUFFERS.map((read) => ({ read })),
    { sleep: '10ms' },
  ];
}
