import type { FiguresPage, Section } from '../figures.js';
import { html } from './dom.js';
import { figureOf } from './figure.js';
import { folded, pageData, panel, showPage, tableOf } from './shell.js';

function sectionOf({ title, answers = [], notes = [], figures = [], table }: Section, place: number): HTMLElement {
  const rows = table && tableOf(table);
  const isFolded = figures.length > 0 && table !== undefined;
  return panel(
    'figures',
    title,
    [],
    ...answers.map((answer) => html('p', { class: 'note answer' }, answer)),
    ...notes.map((note) => html('p', { class: 'note' }, note)),
    figures.length > 0 &&
      html(
        'div',
        { class: 'gallery' },
        ...figures.map((figure, index) => figureOf(figure, table ? undefined : `${place}-${index}`)),
      ),
    isFolded ? folded(String(place), 'As a table', rows) : rows,
  );
}

const page = pageData<FiguresPage>();
showPage(page, html('main', { class: 'stack' }, ...page.sections.map(sectionOf)));
