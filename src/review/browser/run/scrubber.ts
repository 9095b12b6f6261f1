import { button, type Child, fill, html } from '../../../page/browser/dom.js';
import { formatCount, formatTime } from '../../../text/format.js';
import type { Player } from './player.js';
import './scrubber.css';

const KEYS = '← → step · Shift: this component · [ ] story · Home End · Space plays';
const PLAY_MS = 350;
const LEAP_STEPS = 100;

function stepInWords(player: Player): Child[] {
  const { actor, sender, cause, detail } = player.moment;
  const { actors } = player.page;
  if (actor === undefined) return [html('b', {}, cause)];
  const how =
    detail === undefined
      ? [' wakes ', html('b', {}, cause)]
      : [' gets ', html('b', {}, cause), detail && ` (${detail})`];
  const from = detail !== undefined && ` from ${sender === undefined ? 'the scenario' : actors[sender].name}`;
  return [html('b', {}, actors[actor].name), ...how, from, ', and is now in ', html('b', {}, player.stateOf(actor))];
}

function moveInStory(player: Player, direction: 1 | -1): void {
  const places = player.page.story.map(({ step }) => player.placeOf(step));
  const next =
    direction > 0 ? places.find((place) => place > player.at) : places.findLast((place) => place < player.at);
  player.goTo(next ?? player.at);
}

function listenToKeys(player: Player, togglePlay: () => void): void {
  const step =
    (direction: number) =>
    (event: KeyboardEvent): void => {
      const { shown } = player;
      player.move(direction, event.shiftKey ? ({ actor }) => actor === shown : undefined);
    };
  const actions: Record<string, (event: KeyboardEvent) => void> = {
    ArrowLeft: step(-1),
    ArrowRight: step(1),
    PageUp: step(-LEAP_STEPS),
    PageDown: step(LEAP_STEPS),
    Home: () => player.goTo(0),
    End: () => player.goTo(Infinity),
    '[': () => moveInStory(player, -1),
    ']': () => moveInStory(player, 1),
    ' ': togglePlay,
  };
  document.addEventListener('keydown', (event) => {
    const ownKeys =
      event.key === ' ' ? 'select, button, summary, [type=checkbox]' : 'select, .viewer, .table, .zones, [type=number]';
    const isShortcut = event.key.length > 1 && (event.ctrlKey || event.altKey);
    if (isShortcut || event.metaKey || (event.target as Element).matches(ownKeys) || !actions[event.key]) return;
    event.preventDefault();
    actions[event.key](event);
  });
}

export function scrubber(player: Player): HTMLElement {
  const { moments, steps, findings } = player.page;
  let timer: number | undefined;
  const togglePlay = (): void => {
    clearInterval(timer);
    const advance = (): void => (player.around(player.at, 1).length === 0 ? togglePlay() : player.move(1));
    timer = timer === undefined ? setInterval(advance, PLAY_MS) : undefined;
    play.textContent = timer === undefined ? 'play' : 'pause';
  };
  const play = button('play', 'Play or pause (Space)', togglePlay);
  const slider = html('input', { type: 'range', min: 0, max: moments.length - 1, 'aria-label': 'Step' });
  slider.addEventListener('input', () => player.goTo(slider.valueAsNumber));
  const marks = findings.map(({ step }) =>
    html('i', { style: `--at: ${player.placeOf(step) / (moments.length - 1)}` }),
  );
  const position = html('a', { class: 'position', title: 'A link to this step' });
  const words = html('p', { class: 'words', 'aria-live': 'polite' });
  listenToKeys(player, togglePlay);
  player.onChange(() => {
    const { step, timeNs } = player.moment;
    slider.valueAsNumber = player.at;
    position.href = `#step=${step}`;
    position.textContent = `Step ${formatCount(step)} of ${formatCount(steps)}, at ${formatTime(timeNs, 7)}`;
    slider.ariaValueText = position.textContent;
    const later = findings.slice(1).find((finding) => finding.step === step && step !== findings[0].step);
    fill(words, later ? [html('b', {}, `${later.invariant} is broken: `), later.text] : stepInWords(player));
    words.title = words.textContent ?? '';
  });
  const back = button('←', 'Previous step', () => player.move(-1));
  const forward = button('→', 'Next step', () => player.move(1));
  return html(
    'nav',
    { class: 'scrubber', 'aria-label': 'Steps' },
    html('div', {}, back, forward, play, html('span', { class: 'track' }, slider, ...marks), position),
    html('div', {}, words, html('span', { class: 'keys' }, KEYS)),
  );
}
