import { type Attributes, escapeXml, tag } from '../../page/markup.js';
import type { Chart, ChartState, ChartTransition } from '../chart.js';

const ELEMENTS = { atomic: 'state', compound: 'state', parallel: 'parallel', final: 'final', history: 'history' };

/** Ids and events are XML names. Where that changes one, `farpage:name` keeps it as it was. */
const token = (name: string): string =>
  name.replace(
    /^[^A-Za-z]|[^A-Za-z0-9.\-\u0391-\u03a9\u03b1-\u03c9]/gu,
    (mark) => `_${mark.codePointAt(0)?.toString(16)}_`,
  ) || '_';

function element(name: string, attributes: Attributes, children: readonly string[] = []): string[] {
  const empty = tag(name, attributes);
  return children.length === 0
    ? [empty]
    : [`${empty.slice(0, -2)}>`, ...children.map((line) => `  ${line}`), `</${name}>`];
}

const calls = (actions: readonly string[]): string[] => actions.flatMap((name) => element('farpage:action', { name }));
const described = (text?: string): string[] => (text ? [tag('farpage:description', {}, escapeXml(text))] : []);
const block = (name: string, children: readonly string[]): string[] =>
  children.length > 0 ? element(name, {}, children) : [];

/**
 * For reading, and not for running: actions are `farpage:action` elements, a guard's name is the `cond`, and a
 * transition has a `farpage:sends` for each message that it can send. A name that is no XML name is encoded, and a
 * state keeps its own in `farpage:name`.
 */
export function chartScxml({ states, transitions }: Chart): string {
  const idOf = (index: number): string => token(states[index].name);
  const eventOf = ({ event, isEventless, delay, from }: ChartTransition): string | undefined => {
    if (delay !== undefined) return `after.${token(String(delay)).replace(/^_3(\d)_/, '$1')}.${idOf(from)}`;
    if (event === 'done' && states[from].children.length > 0) return `done.state.${idOf(from)}`;
    return isEventless
      ? undefined
      : event
          .split('*')
          .map((part) => part && token(part))
          .join('*');
  };
  const transitionLines = (transition: ChartTransition): string[] => {
    const { to, guard, reenters, actions, sends, askedBy, description } = transition;
    const target = to.map(idOf).join(' ') || undefined;
    const type = target && !reenters ? 'internal' : undefined;
    const attributes = { event: eventOf(transition), cond: guard, target, type, 'farpage:askedBy': askedBy };
    return element('transition', attributes, [
      ...described(description),
      ...calls(actions),
      ...sends.flatMap((message) => element('farpage:sends', { message })),
    ]);
  };
  const stateLines = (state: ChartState): string[] => {
    const { index, name, kind, initial, entry, exit } = state;
    const own = transitions.filter(({ from }) => from === index);
    const timers = [...new Map(own.flatMap((one) => (one.delay === undefined ? [] : [[one.delay, eventOf(one)]])))];
    const sends = timers.flatMap(([delay, event]) => {
      const wait = typeof delay === 'number' ? { delay: `${(delay / 1e6).toFixed(6)}ms` } : { delayexpr: delay };
      return element('send', { id: event, event, ...wait });
    });
    const cancels = timers.flatMap(([, sendid]) => element('cancel', { sendid }));
    const start =
      initial === undefined ? [] : element('transition', { target: idOf(initial) }, calls(state.initialActions));
    const hasPlainStart = kind === 'compound' && initial !== undefined && state.initialActions.length === 0;
    const attributes = {
      id: idOf(index),
      'farpage:name': idOf(index) === name ? undefined : name,
      initial: hasPlainStart ? idOf(initial) : undefined,
      type: state.isDeep ? 'deep' : undefined,
    };
    return element(ELEMENTS[kind], attributes, [
      ...described(state.description),
      ...(kind === 'history' ? start : hasPlainStart ? [] : block('initial', start)),
      ...block('onentry', [...calls(entry), ...sends]),
      ...block('onexit', [...calls(exit), ...cancels]),
      ...state.invokes.flatMap((src) => element('invoke', { src })),
      ...own.flatMap(transitionLines),
      ...state.children.flatMap((child) => stateLines(states[child])),
    ]);
  };
  const namespaces = { xmlns: 'http://www.w3.org/2005/07/scxml', 'xmlns:farpage': 'urn:farpage:chart:1' };
  const document = element(
    'scxml',
    { ...namespaces, version: '1.0', name: idOf(0), initial: idOf(0) },
    stateLines(states[0]),
  );
  return ['<?xml version="1.0" encoding="UTF-8"?>', ...document].join('\n');
}
