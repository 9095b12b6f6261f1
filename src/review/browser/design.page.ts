import { followChoice, TAB } from '../../page/browser/address.js';
import { fill, html } from '../../page/browser/dom.js';
import { pageData, showPage } from '../../page/browser/shell.js';
import type { DesignPage } from '../design/design-page.js';
import { coverageTab, invariantsTab } from './design/evidence.js';
import { comparisonTab } from './design/protocols.js';
import { sequencesTab } from './design/sequences.js';
import { strengthTab } from './design/strength.js';
import { topologyTab } from './design/topology.js';
import './design/design.css';

const page = pageData<DesignPage>();
const tabs = [
  { hash: '#topology', title: 'Topology', content: topologyTab(page) },
  ...(page.sequences.length > 0
    ? [{ hash: '#sequences', title: 'Sequences', content: sequencesTab(page.sequences) }]
    : []),
  { hash: '#invariants', title: 'Invariants', content: invariantsTab(page) },
  ...page.replacements.map(({ kind, ...comparison }) => ({
    hash: `#replaced-${kind}`,
    title: `Replaced ${kind}`,
    content: comparisonTab(comparison, `The scenario runs the second ${kind} in the place of the first.`),
  })),
  ...(page.protocols
    ? [
        {
          hash: '#protocols',
          title: 'Published and hardened',
          content: comparisonTab(page.protocols, 'The protocols differ in the monitor alone.'),
        },
      ]
    : []),
  { hash: '#coverage', title: 'Transitions taken and missed', content: coverageTab(page) },
  ...(page.measured ? [{ hash: '#strength', title: 'Strength', content: strengthTab(page, page.measured) }] : []),
];
const links = tabs.map(({ hash, title }) => html('a', { href: hash }, title));
const main = html('main', { class: 'design' });
fill(
  main,
  tabs.map(({ content }) => content),
);

function showTab(name: string | undefined): void {
  const chosen = Math.max(
    0,
    tabs.findIndex(({ hash }) => hash === `#${name}`),
  );
  for (const [index, { content }] of tabs.entries()) {
    content.hidden = index !== chosen;
    links[index].ariaCurrent = index === chosen ? 'page' : null;
  }
}

showPage(page, html('nav', { class: 'tabs' }, ...links), main);
followChoice(TAB, showTab);
