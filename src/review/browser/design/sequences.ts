import { choose, followChoice } from '../../../page/browser/address.js';
import { fill, html } from '../../../page/browser/dom.js';
import { panel } from '../../../page/browser/shell.js';
import type { DrawnSequence } from '../../design/design-page.js';
import { Viewer } from '../viewer.js';

export function sequencesTab(sequences: readonly DrawnSequence[]): HTMLElement {
  const viewer = new Viewer(0.7, 1);
  const [title, caption] = [html('span'), html('p', { class: 'note' })];
  const rows = sequences.map(({ name, title }) =>
    html('button', { type: 'button', class: 'choice', click: () => choose({ sequence: name }) }, title),
  );
  followChoice('sequence', (name) => {
    const shown = sequences.find((sequence) => sequence.name === name) ?? sequences[0];
    for (const [index, row] of rows.entries()) row.ariaPressed = String(sequences[index] === shown);
    fill(title, [shown.title]);
    fill(caption, [shown.caption]);
    viewer.show(shown.svg);
  });
  return html(
    'div',
    { class: 'sequences' },
    panel('episodes', 'Drawn from real runs', [], html('div', { class: 'scroll' }, ...rows)),
    panel('diagram', title, viewer.tools, caption, viewer.element),
  );
}
