import { html } from '../../page/browser/dom.js';
import { figureOf } from '../../page/browser/figure.js';
import { folded, pageData, panel, showPage, tableOf } from '../../page/browser/shell.js';
import type { ProfilePage } from '../profile-page.js';
import { heatMapOf, heatTableOf } from './heat-map.js';
import './profile.css';

const page = pageData<ProfilePage>();
const { words = { objects: 'Objects', heat: 'Misses by address and time', absent: 'touched' } } = page;
const notes = (texts: readonly string[], look = 'note'): HTMLElement[] =>
  texts.map((text) => html('p', { class: look }, text));

const withStack = (site: string, stack: readonly string[], row: number): HTMLElement | string =>
  stack.length === 0 ? site : folded(String(row), site, html('ol', {}, ...stack.map((frame) => html('li', {}, frame))));

const rows = page.objects.rows.map(([site, ...rest], row) => [withStack(site, page.stacks[row], row), ...rest]);

showPage(
  page,
  html(
    'main',
    { class: 'stack' },
    panel(
      'advice',
      'Advice',
      [],
      ...notes(page.advice, 'note answer'),
      html('div', { class: 'gallery' }, ...page.figures.map((figure, index) => figureOf(figure, `figure${index}`))),
    ),
    panel('objects', words.objects, [], tableOf({ ...page.objects, rows })),
    panel(
      'heat',
      words.heat,
      [],
      ...notes([`Addresses rise upwards. What was never ${words.absent} is left out.`]),
      heatMapOf(page.heat),
      folded('heat', 'As a table', tableOf(heatTableOf(page.heat))),
    ),
    panel('caveats', 'Limits', [], ...notes(page.caveats)),
  ),
);
