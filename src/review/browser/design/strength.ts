import { keyOf, type Sort } from '../../../chart/phrase.js';
import { choose, followChoice } from '../../../page/browser/address.js';
import { fill, html, svg } from '../../../page/browser/dom.js';
import { folded, panel } from '../../../page/browser/shell.js';
import { formatCount } from '../../../text/format.js';
import type { DesignPage, Strength, StrengthRow } from '../../design/design-page.js';
import { Viewer } from '../viewer.js';

const SORTS: Record<StrengthRow['change'], Sort> = {
  dropped: 'action',
  'forced true': 'guard',
  'forced false': 'guard',
  stretched: 'delay',
};

const LEGEND = [
  ['unnoticed', 'unnoticed'],
  ['half-noticed', 'caught one way only'],
  ['unmeasured', 'not measured'],
] as const;

interface Machine {
  readonly kind: string;
  /** None if it was measured but is not on this page. */
  readonly picture?: string;
  readonly rows: readonly StrengthRow[];
}

const keyOfRow = ({ change, name }: StrengthRow): string => keyOf(SORTS[change], name);
const caughtIn = (rows: readonly StrengthRow[]): number => rows.filter(({ caught }) => caught).length;
const verdictOf = ({ change, caught, invariant }: StrengthRow): string =>
  `${change}: ${caught ? `caught${invariant === null ? '' : ` by ${invariant}`}` : 'unnoticed'}`;

function lookOf(rows: readonly StrengthRow[]): (typeof LEGEND)[number][0] | 'caught' {
  if (rows.length === 0) return 'unmeasured';
  if (caughtIn(rows) === rows.length) return 'caught';
  return caughtIn(rows) === 0 ? 'unnoticed' : 'half-noticed';
}

function machinesOf({ charts }: DesignPage, { strength }: Strength): Machine[] {
  const drawn = charts.map((chart) => ({ kind: chart.states[0].key, picture: chart.svg }));
  const others = [...new Set(strength.map(({ machine }) => machine))]
    .filter((machine) => !drawn.some(({ kind }) => kind === machine))
    .map((kind) => ({ kind }));
  return [...drawn, ...others].map((one) => ({ ...one, rows: strength.filter(({ machine }) => machine === one.kind) }));
}

/** Returns the keys of the names that the picture has. */
function markNames(viewer: Viewer, rows: readonly StrengthRow[]): Set<string | undefined> {
  const names = [...viewer.element.querySelectorAll<SVGElement>('[data-name]')];
  for (const name of names) {
    const own = rows.filter((row) => keyOfRow(row) === name.dataset.name);
    name.setAttribute('class', lookOf(own));
    name.querySelector('title')?.remove();
    name.append(svg('title', {}, own.map(verdictOf).join('; ') || 'not measured'));
  }
  return new Set(names.map(({ dataset }) => dataset.name));
}

function findingsOf({ kind, rows }: Machine, viewer: Viewer, drawn: ReadonlySet<string | undefined>): HTMLElement[] {
  if (rows.length === 0) {
    const warning = `Nothing is known of how well the check guards ${kind}: none of its names was changed.`;
    return [html('p', { class: 'note' }, warning)];
  }
  const item = (row: StrengthRow): HTMLElement => {
    const key = keyOfRow(row);
    const look = row.caught ? 'caught' : lookOf(rows.filter((other) => keyOfRow(other) === key));
    return html(
      'button',
      {
        type: 'button',
        class: `item ${look}`,
        disabled: !drawn.has(key),
        click: () => viewer.closeIn(`[data-name="${CSS.escape(key)}"]`),
      },
      html('b', {}, row.name),
      ` ${verdictOf(row)}`,
      !drawn.has(key) && ' (not in the picture)',
    );
  };
  const caught = rows.filter((row) => row.caught).map(item);
  return [
    ...rows.filter((row) => !row.caught).map(item),
    ...(caught.length > 0 ? [folded('caught', `${caught.length} caught`, ...caught)] : []),
  ];
}

export function strengthTab(page: DesignPage, measured: Strength): HTMLElement {
  const machines = machinesOf(page, measured);
  const viewer = new Viewer(0.6);
  const [title, tally, list] = [html('span'), html('span'), html('div', { class: 'scroll' })];
  const show = (number: number): void => {
    const { kind, picture, rows } = machines[number];
    for (const [other, button] of buttons.entries()) button.ariaPressed = String(other === number);
    fill(title, [picture === undefined ? `${kind} has no chart on this page` : kind]);
    fill(tally, [rows.length === 0 ? 'Not measured' : `${rows.length - caughtIn(rows)} of ${rows.length} unnoticed`]);
    viewer.show(picture ?? '');
    fill(list, findingsOf(machines[number], viewer, markNames(viewer, rows)));
  };
  const buttons = machines.map(({ kind, rows }) =>
    html(
      'button',
      { type: 'button', class: 'tally', click: () => choose({ broken: kind }) },
      html('b', {}, kind),
      ...(rows.length === 0
        ? [html('em', {}, 'not measured')]
        : [
            html('i', { style: `--share: ${(100 * caughtIn(rows)) / rows.length}%` }),
            `${caughtIn(rows)} of ${rows.length}`,
          ]),
    ),
  );
  // It opens on the chart with the most to see.
  const interest = machines.map(({ rows }) => (rows.length === 0 ? -1 : rows.length - caughtIn(rows)));
  followChoice('broken', (choice) => {
    const named = machines.findIndex(({ kind }) => kind === choice);
    show(named < 0 ? interest.indexOf(Math.max(...interest)) : named);
  });
  const { runs, strength } = measured;
  const method = `Each change breaks one name: an action is dropped, a guard is forced true or false, or a delay is stretched. It is caught if an invariant fails within ${formatCount(runs)} ${runs === 1 ? 'run' : 'runs'}. An unnoticed change is harmless, or a fault that the check would pass.`;
  const keys = html(
    'span',
    { class: 'legend' },
    ...LEGEND.map(([look, label]) => html('span', { class: look }, label)),
  );
  return html(
    'div',
    { class: 'strength' },
    panel(
      'machines',
      strength.length === 0 ? 'Nothing was measured' : `Caught ${caughtIn(strength)} of ${strength.length} changes`,
      [],
      html('div', { class: 'scroll' }, ...buttons, html('p', { class: 'note' }, method)),
    ),
    panel('statechart', title, [keys, ...viewer.tools], viewer.element),
    panel('findings', tally, [], list),
  );
}
