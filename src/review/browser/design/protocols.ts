import { describeTransition, dutiesOf, effectOf } from '../../../chart/wording.js';
import { html } from '../../../page/browser/dom.js';
import { legendKey, panel } from '../../../page/browser/shell.js';
import { counted } from '../../../text/format.js';
import type { Comparison, ProtocolSide } from '../../design/design-page.js';
import { Viewer } from '../viewer.js';

function sideOf({ name, chart, own, changedStates }: ProtocolSide, look: 'removed' | 'added'): HTMLElement {
  const viewer = new Viewer(0.3);
  viewer.show(chart.svg);
  viewer.mark(look, own.states, own.transitions);
  viewer.mark('changed', changedStates, []);
  const keys = html(
    'span',
    { class: 'legend' },
    legendKey(look === 'added' ? 'var(--good)' : 'var(--bad)', 'only here'),
    legendKey('var(--warn)', 'acts otherwise'),
  );
  const item = (itemLook: string, selector: string, heading: string, text: string): HTMLElement =>
    html(
      'button',
      { type: 'button', class: `item ${itemLook}`, click: () => viewer.closeIn(selector) },
      heading && html('b', {}, `${heading} `),
      text,
    );
  const stateItem =
    (itemLook: string) =>
    (index: number): HTMLElement => {
      const state = chart.states[index];
      const duties = dutiesOf(state).map(({ when, actions, sends }) => `(${when} ${effectOf(actions, sends)})`);
      return item(itemLook, `[data-state="${index}"]`, state.name, [state.description ?? [], duties].flat().join(' '));
    };
  const list = html(
    'div',
    { class: 'scroll' },
    ...own.states.map(stateItem(look)),
    ...changedStates.map(stateItem('changed')),
    ...own.transitions.map((index) =>
      item(look, `[data-transitions~="${index}"]`, '', describeTransition(chart, chart.transitions[index])),
    ),
  );
  const tally = `Only in ${name}: ${counted(own.states.length, 'state')} and ${counted(own.transitions.length, 'transition')}`;
  const { width = 1, height = 1 } = viewer.element.querySelector('svg')?.viewBox.baseVal ?? {};
  viewer.element.style.aspectRatio = `${width} / ${height}`;
  return html(
    'div',
    { style: `flex: ${width} 1 0` },
    panel('changes', tally, [html('span', { class: 'legend' }, 'Click one to see it')], list),
    panel('side', name, [keys, ...viewer.tools], viewer.element),
  );
}

export function comparisonTab({ sides: [before, after], reimplemented }: Comparison, subject: string): HTMLElement {
  const code =
    reimplemented.length > 0 ? ` These names are in both, but run different code: ${reimplemented.join(', ')}.` : '';
  return html(
    'div',
    { class: 'protocols' },
    html('p', { class: 'note' }, subject + code),
    sideOf(before, 'removed'),
    sideOf(after, 'added'),
  );
}
