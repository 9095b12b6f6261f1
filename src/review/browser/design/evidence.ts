import { describeTransition } from '../../../chart/wording.js';
import { choose, followChoice } from '../../../page/browser/address.js';
import { fill, html } from '../../../page/browser/dom.js';
import { legendKey, panel, tableOf } from '../../../page/browser/shell.js';
import { someOf } from '../../../text/format.js';
import type { DesignPage, Verdicts } from '../../design/design-page.js';
import { Viewer } from '../viewer.js';
import { chartChoice, chosenChart } from './chart-choice.js';

function verdictOn(invariant: string, { runs, broken, exercised, unwatched }: Verdicts): HTMLElement {
  const [, count, message] = broken.find(([name]) => name === invariant) ?? [];
  const [, judged] = exercised.find(([name]) => name === invariant) ?? [];
  const [, unseen] = unwatched.find(([name]) => name === invariant) ?? [];
  if (count === undefined && unseen !== undefined)
    return html('b', {}, `not broken, but watch() heard no message to ${someOf(unseen)}: use watchCluster()`);
  if (count === undefined && judged === undefined)
    return html('b', {}, `not looked at: nothing to judge in ${runs} runs`);
  if (count === undefined)
    return html('span', { class: 'held' }, `held in the ${judged} of ${runs} runs that tested it`);
  return html('span', {}, html('b', { class: 'broken' }, `broken in ${count} of ${runs} runs`), `: ${message}`);
}

export function invariantsTab({ invariants, verdicts, method, measured }: DesignPage): HTMLElement {
  const unlisted = new Set(verdicts.flatMap(({ broken }) => broken.map(([name]) => name)));
  for (const { name } of invariants) unlisted.delete(name);
  const all = [
    ...invariants,
    ...[...unlisted].map((name) => ({
      name,
      description: 'No component throws, or gets a message that it does not handle.',
    })),
  ];
  const rows = all.map(({ name, description }) => [
    html('b', {}, name),
    description,
    ...verdicts.map((one) => verdictOn(name, one)),
  ]);
  const headings = ['invariant', 'in plain words', ...verdicts.map(({ protocol }) => `under ${protocol}`)];
  const table = tableOf({ headings, rows, textColumns: headings.length });
  const hint = '"farpage review --strength" measures which faults in the charts these invariants would notice.';
  return html(
    'div',
    { class: 'invariants' },
    panel(
      'rules',
      'What must hold, in every run',
      [],
      table,
      html('p', { class: 'note' }, method),
      !measured && html('p', { class: 'note' }, hint),
    ),
  );
}

export function coverageTab(page: DesignPage): HTMLElement {
  const { charts, verdicts, method } = page;
  const [{ runs, protocol }] = verdicts;
  const viewer = new Viewer(0.6);
  const [title, tally, list] = [html('span'), html('span'), html('div', { class: 'scroll' })];
  const show = (number: number): void => {
    const chart = charts[number];
    const missed = chart.transitions.filter(({ index }) => !chart.taken.includes(index));
    for (const [other, row] of rows.entries()) row.ariaPressed = String(other === number);
    fill(title, [chart.states[0].key]);
    fill(tally, [missed.length === 0 ? 'None was missed' : `${missed.length} missed`]);
    viewer.show(chart.svg);
    viewer.mark(
      'missed',
      [],
      missed.map(({ index }) => index),
      'all',
    );
    viewer.mark(
      'changed',
      [],
      missed.map(({ index }) => index),
      'some only',
    );
    fill(
      list,
      missed.map((transition) =>
        html(
          'button',
          {
            type: 'button',
            class: 'item missed',
            click: () => viewer.closeIn(`[data-transitions~="${transition.index}"]`),
          },
          describeTransition(chart, transition),
        ),
      ),
    );
  };
  const rows = charts.map(({ states, transitions, taken }, number) =>
    html(
      'button',
      { type: 'button', class: 'tally', click: () => choose({ machine: chartChoice(page, number) }) },
      html('b', {}, states[0].key),
      html('i', { style: `--share: ${(100 * taken.length) / (transitions.length || 1)}%` }),
      `${taken.length} of ${transitions.length}`,
    ),
  );
  followChoice('machine', (choice) => show(chosenChart(page, choice) ?? page.topology.opening.chart));
  const keys = html(
    'span',
    { class: 'legend' },
    legendKey('var(--line)', 'taken'),
    legendKey('var(--warn)', 'partly'),
    legendKey('var(--bad)', 'missed'),
  );
  return html(
    'div',
    { class: 'coverage' },
    panel(
      'machines',
      `Taken in ${runs} runs of ${protocol}`,
      [],
      html('div', { class: 'scroll' }, ...rows, html('p', { class: 'note' }, method)),
    ),
    panel('statechart', title, [keys, ...viewer.tools], viewer.element),
    panel('misses', tally, [], list),
  );
}
