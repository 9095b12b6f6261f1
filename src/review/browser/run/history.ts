import { type Child, fill, html } from '../../../page/browser/dom.js';
import type { PageLife } from '../../run/run-page.js';
import { Viewer } from '../viewer.js';
import type { Player } from './player.js';

const MOST_STATES = 14;

export const stepLink = (step: number, text: string): HTMLElement =>
  html('a', { href: `#step=${step}`, title: `From step ${step}` }, text);

type Lived = PageLife['moves'][number] & { readonly step: number };

const livedBy = ({ records, moves }: PageLife, map: number, frame: number): Lived[] =>
  records[map].flatMap(([step, first, count, move]) =>
    frame >= first && frame < first + count ? { step, ...moves[move] } : [],
  );

/** Each state is a link to the step in which it came, after the event that brought it. */
function historyInWords(opening: string, past: readonly Lived[], isCut: boolean): Child[] {
  const told = past.slice(-MOST_STATES);
  return [
    (isCut || told.length < past.length) && '… ',
    told[0]?.from ?? opening,
    ...told.flatMap(({ step, event, state }) => [html('small', {}, ` —${event}→ `), stepLink(step, state)]),
  ];
}

/** Tells what a frame has been through in the states of its charts, and shows where it is on the first of them. */
export function frameHistory(player: Player): {
  element: HTMLElement;
  show(map: number, frame: number | undefined): void;
} {
  const { lives } = player.page;
  const viewer = new Viewer(0.6, 0.6);
  const lines = html('div');
  const element = html('div', { class: 'life' }, lines, viewer.element);
  const show = (map: number, frame: number | undefined): void => {
    element.hidden = frame === undefined;
    if (frame === undefined) return;
    const { step: now } = player.moment;
    const told = lives.map((life, place) => {
      const all = livedBy(life, map, frame);
      const past = all.filter(({ step }) => step <= now);
      const isKnown = life.fromStep === 0 || (now >= life.fromStep && all.length > 0);
      const opening = isKnown ? (all[0]?.from ?? life.start.state) : 'not kept for this step';
      const latest = past.at(-1);
      const leaves = latest?.leaves ?? (life.fromStep === 0 ? life.start.leaves : []);
      if (place === 0) viewer.showActive(life.chart, leaves, latest?.transitions ?? []);
      const kind = life.chart.states[0].key;
      const subject = kind === 'frame' ? `Frame ${frame}: ` : `The ${kind} of frame ${frame}: `;
      return (
        (place === 0 || all.some(({ step, leaves: [leaf] }) => step > 0 || life.chart.states[leaf].kind !== 'final')) &&
        html(
          'p',
          { class: 'history' },
          html('b', {}, subject),
          ...historyInWords(opening, past, isKnown && life.fromStep > 0),
        )
      );
    });
    fill(lines, told);
  };
  return { element, show };
}
