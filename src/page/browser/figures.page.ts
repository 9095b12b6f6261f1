import type { FiguresPage, Section } from '../figures.js';
import { html } from './dom.js';
import { figureOf } from './figure.js';
import { pageData, panel, showPage, tableOf } from './shell.js';

function sectionOf({ title, notes = [], figures = [], table }: Section): HTMLElement {
  const rows = table && tableOf(table);
  const isFolded = figures.length > 0 && table !== undefined;
  return panel(
    'figures',
    title,
    [],
    ...notes.map((note) => html('p', { class: 'note' }, note)),
    figures.length > 0 && html('div', { class: 'gallery' }, ...figures.map(figureOf)),
    isFolded ? html('details', {}, html('summary', {}, 'As a table'), rows) : rows,
  );
}

const page = pageData<FiguresPage>();
showPage(page, html('main', { class: 'stack' }, ...page.sections.map(sectionOf)));
