import { html } from '../../page/browser/dom.js';
import { pageData, panel, showPage, tableOf } from '../../page/browser/shell.js';
import { formatCount } from '../../text/format.js';
import type { RunPage } from '../run/run-page.js';
import { chartPanel, componentsPanel } from './run/charts.js';
import { framesPanel } from './run/frames.js';
import { linksPanel } from './run/links.js';
import { Player } from './run/player.js';
import { plotsPanel } from './run/plots.js';
import { scrubber } from './run/scrubber.js';
import { sequencePanel } from './run/sequence.js';
import { storyPanel, verdict } from './run/story.js';
import './run/run.css';

const page = pageData<RunPage>();
const { findings, ending, omissions, moments, steps } = page;
const player = new Player(page);
const isFailure = findings.length > 0;

const notes = omissions.map((omission) => html('p', { class: 'note' }, omission));
const [plots, links, sequence, chart, frames] = [plotsPanel, linksPanel, sequencePanel, chartPanel, framesPanel].map(
  (make) => make(player),
);
const components = componentsPanel(player);
const main = html(
  'main',
  { class: isFailure ? 'run failure' : 'run' },
  html('aside', {}, storyPanel(player), !isFailure && components),
  html(
    'div',
    { class: 'board' },
    ...(isFailure ? [sequence, chart, frames, components, plots, links] : [sequence, chart, plots, links, frames]),
    panel('results', 'Processes, at the end', [], tableOf(page.results)),
    notes.length > 0 && panel('omissions', 'What this page leaves out', [], ...notes),
  ),
);
const kept = moments.length > steps ? '' : ` · summarised: ${formatCount(moments.length)} steps are kept`;
const banners = [
  ...(ending ? [html('p', { class: 'verdict' }, html('b', {}, ending.heading), `: ${ending.text}`)] : []),
  ...(isFailure ? [verdict(findings)] : [html('p', { class: 'answer' }, page.answer)]),
];
showPage({ ...page, summary: page.summary + kept }, ...banners, scrubber(player), main);
main.style.setProperty('--above', `${main.offsetTop}px`);
player.start();
