import { html, onWidth } from '../../../page/browser/dom.js';
import { panel } from '../../../page/browser/shell.js';
import { formatTime } from '../../../text/format.js';
import type { Finding } from '../../run/run-page.js';
import type { Player } from './player.js';
import './story.css';

const linkTo = ({ step }: Finding): HTMLElement => html('a', { href: `#step=${step}` }, `at step ${step}`);

export function verdict([finding, ...others]: readonly Finding[]): HTMLElement {
  const also = others.flatMap((other) => [
    html('span', { title: other.text }, ` Also broken: ${other.invariant}, `, linkTo(other), '.'),
  ]);
  const rule = finding.rule && html('span', {}, `The rule: ${finding.rule}`);
  return html(
    'p',
    { class: 'verdict' },
    html('b', {}, `${finding.invariant} is broken `),
    linkTo(finding),
    `: ${finding.text}. `,
    rule,
    ...also,
  );
}

export function storyPanel(player: Player): HTMLElement {
  const { story, findings } = player.page;
  const places = story.map(({ step }) => player.placeOf(step));
  const lines = story.map(({ timeNs, text }, index) =>
    html(
      'button',
      {
        type: 'button',
        class: findings.length > 0 && index === story.length - 1 && 'fatal',
        click: () => player.goTo(places[index]),
      },
      html('span', {}, `${index + 1}.`),
      html('span', {}, `${text}.`),
      html('time', {}, formatTime(timeNs)),
    ),
  );
  const list = html('ol', {}, ...lines.map((line) => html('li', {}, line)));
  const follow = (): void => {
    const latest = places.findLastIndex((place) => place <= player.at);
    for (const [index, line] of lines.entries()) {
      line.classList.toggle('ahead', index > latest);
      line.ariaCurrent = places[index] === places[latest] ? 'step' : null;
    }
    const { offsetTop = 0, offsetHeight = 0 } = lines[latest] ?? {};
    list.scrollTop = Math.min(offsetTop, Math.max(list.scrollTop, offsetTop + offsetHeight + 40 - list.clientHeight));
  };
  player.onChange(follow);
  onWidth(list, follow);
  return panel(
    'story',
    'Story',
    [],
    story.length > 0 ? list : html('p', { class: 'note' }, 'No process did anything.'),
  );
}
