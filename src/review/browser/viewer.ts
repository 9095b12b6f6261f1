import { pageStyle } from '../../chart/drawing/style.js';
import { isWithin } from '../../chart/wording.js';
import { button, html, onWidth } from '../../page/browser/dom.js';
import type { DrawnChart } from '../run/run-page.js';
import './viewer.css';

const ZOOM_STEP = 1.25;
const [LEAST_SCALE, MOST_SCALE] = [0.1, 3];
const MARGIN_PX = 24;

document.head.append(Object.assign(html('style'), { textContent: pageStyle() }));

/** A window on a drawing that may be larger than it: drag or scroll to move, and zoom with its tools. */
export class Viewer {
  readonly element = html('div', { class: 'viewer', tabindex: 0, 'aria-label': 'A drawing: the arrow keys move it' });
  readonly tools = [
    button('−', 'Zoom out', () => this.zoom(this.scale / ZOOM_STEP)),
    button('+', 'Zoom in', () => this.zoom(this.scale * ZOOM_STEP)),
    button('fit', 'Show all of it', () => this.zoom(this.fitting(true))),
  ];
  private picture: SVGSVGElement | undefined;
  private markup = '';
  private scale = 1;
  private focus: Element[] = [];

  /** A drawing opens whole if it can at `wholeScale`, or else as wide as the window, but at no less than `readableScale`. */
  constructor(
    private readonly readableScale: number,
    private readonly wholeScale = 0.75,
  ) {
    const { element } = this;
    onWidth(element, () => this.reset());
    // A click must not take the arrow keys away from the scrubber.
    element.addEventListener('mousedown', (event) => event.preventDefault());
    element.addEventListener('pointermove', ({ buttons, pointerType, movementX, movementY }) => {
      if (buttons === 1 && pointerType === 'mouse') element.scrollBy(-movementX, -movementY);
    });
    element.addEventListener(
      'wheel',
      (event) => {
        if (!event.ctrlKey) return;
        event.preventDefault();
        this.zoom(this.scale * ZOOM_STEP ** -Math.max(-1, Math.min(1, event.deltaY / 20)));
      },
      { passive: false },
    );
  }

  /** The markup is farpage's own, in which all text is escaped. */
  show(markup: string): void {
    if (markup === this.markup) return;
    this.markup = markup;
    this.element.innerHTML = markup;
    this.picture = this.element.querySelector('svg') ?? undefined;
    this.focus = [];
    this.reset();
  }

  /** Shows a chart in these leaf states, just after these transitions. */
  showActive(chart: DrawnChart, leaves: readonly number[], taken: readonly number[]): void {
    const active = chart.states.flatMap(({ index }) =>
      leaves.some((leaf) => isWithin(chart, leaf, index)) ? index : [],
    );
    this.show(chart.svg);
    this.mark('active', active, []);
    this.mark('taken', [], taken);
    this.reveal('.leaf.active', 'text.taken');
  }

  /** Gives a class to these states and transitions, and takes it from the rest. An arrow or a line may stand for several transitions, and `needs` says how many of those must be listed. */
  mark(
    look: string,
    states: readonly number[],
    transitions: readonly number[],
    needs: 'any' | 'all' | 'some only' = 'any',
  ): void {
    for (const part of this.element.querySelectorAll<SVGElement>('[data-state], [data-transitions]')) {
      const { state, transitions: own = '' } = part.dataset;
      const listed = own.split(' ').map((number) => transitions.includes(Number(number)));
      const isEnough = listed.includes(true) && (needs === 'any' || listed.includes(false) === (needs === 'some only'));
      const isMarked = state === undefined ? isEnough : states.includes(Number(state));
      part.classList.toggle(look, isMarked);
    }
  }

  /** Scrolls to the first part that matches each selector or, if they do not fit together, the first selector. */
  reveal(...selectors: string[]): void {
    this.focus = selectors.flatMap((selector) => this.element.querySelector(selector) ?? []);
    this.keepInSight();
  }

  /** Shows the last part that matches at its full size. An arrow's label comes after the arrow. */
  closeIn(selector: string): void {
    this.focus = [...this.element.querySelectorAll(selector)].slice(-1);
    this.zoom(Math.max(1, this.scale));
    this.focus[0]?.scrollIntoView({ block: 'center', inline: 'center' });
    this.focus[0]?.animate({ opacity: [1, 0.15, 1] }, { duration: 450, iterations: 2 });
  }

  private keepInSight(): void {
    const [frame, ...parts] = [this.element, ...this.focus].map((element) => element.getBoundingClientRect());
    if (parts.length === 0) return;
    const shift = (low: 'left' | 'top', high: 'right' | 'bottom'): number => {
      const all = [Math.min(...parts.map((part) => part[low])), Math.max(...parts.map((part) => part[high]))];
      const [from, to] =
        all[1] - all[0] < frame[high] - frame[low] - 2 * MARGIN_PX ? all : [parts[0][low], parts[0][high]];
      return from > frame[low] + MARGIN_PX && to < frame[high] - MARGIN_PX
        ? 0
        : (from + to - frame[low] - frame[high]) / 2;
    };
    this.element.scrollBy(shift('left', 'right'), shift('top', 'bottom'));
  }

  private fitting(isWhole: boolean): number {
    const { width = 1, height = 1 } = this.picture?.viewBox.baseVal ?? {};
    const { offsetWidth, offsetHeight } = this.element;
    return Math.min(1, (offsetWidth - 16) / width, isWhole ? (offsetHeight - 4) / height : 1);
  }

  private reset(): void {
    const whole = this.fitting(true);
    this.zoom(whole >= this.wholeScale ? whole : Math.max(this.readableScale, this.fitting(false)));
    this.element.scrollTo(0, 0);
    this.keepInSight();
  }

  private zoom(wanted: number): void {
    const { element, picture } = this;
    if (picture === undefined) return;
    const scale = Math.max(LEAST_SCALE, Math.min(MOST_SCALE, wanted));
    const centred = (scroll: number, size: number): number => ((scroll + size / 2) * scale) / this.scale - size / 2;
    const [left, top] = [
      centred(element.scrollLeft, element.clientWidth),
      centred(element.scrollTop, element.clientHeight),
    ];
    this.scale = scale;
    picture.style.width = `${picture.viewBox.baseVal.width * scale}px`;
    element.scrollTo(left, top);
  }
}
