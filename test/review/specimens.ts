import { spawnSync } from 'node:child_process';
import { and, createMachine, not, or, raise, stateIn } from 'xstate';
import { builtInComponents } from '../../src/systems/machines.js';
import { componentsOf } from '../../src/topology/parts.js';

export const HOSTILE = '</script><img src=x onerror="alert(1)"> "q" \'r\'\nαβγ <!-- & \\';
/** As every picture and page shows it. */
export const SHOWN = HOSTILE.replace('\n', '\\n');

/** Has every kind of state and transition, and the worst of names. */
export const awkward = createMachine({
  id: 'awkward',
  description: HOSTILE,
  initial: { target: 'off', actions: 'boot' },
  on: { reset: '.off', restart: { target: '#awkward', reenter: true } },
  states: {
    off: {
      description: 'end note; direction LR %% `x` [[fork]] -->',
      on: {
        power: 'on.left.memory',
        both: { target: ['on.left.b', 'on.right.d'] },
        [HOSTILE]: HOSTILE.replace('\\', '\\\\'),
      },
    },
    on: {
      type: 'parallel',
      entry: raise({ type: 'tick' }),
      exit: 'flush',
      onDone: 'state',
      on: { tick: { actions: { type: 'count', params: {} } }, again: { target: 'on', reenter: true } },
      states: {
        left: {
          description:
            'A long description of a small region, which must still fit inside the box that is drawn for it.',
          initial: 'a',
          on: { first: '.a' },
          states: {
            a: { after: { 250: 'b', patience: { guard: and(['ready', not(or(['busy', 'tired']))]), target: 'b' } } },
            b: { type: 'final' },
            memory: { type: 'history', history: 'deep', target: 'a' },
          },
        },
        right: {
          initial: 'c',
          states: { c: { on: { go: 'd', up: '#awkward.on.right', out: '#awkward.off' } }, d: { type: 'final' } },
        },
      },
    },
    state: {
      always: [{ guard: () => false, target: 'off', description: 'never' }],
      on: { '*': { actions: () => {} } },
    },
    [HOSTILE]: { entry: HOSTILE, on: { back: { guard: HOSTILE, target: 'off' } } },
  },
});

/** Guards of every combination, by how they are drawn. */
export const COMBINED = {
  'a and not b': and(['a', not('b')]),
  'not (a or b) or (a and b)': or([not(or(['a', { type: 'b', params: 1 }])), and(['a', 'b'])]),
  'stateIn(t)': stateIn('t'),
  'a and not stateIn(#there)': and(['a', not(stateIn('#there'))]),
  'stateIn(t.p.u, t.q)': stateIn({ t: { p: 'u', q: {} } }),
  'true and not false': and([and([]), not(or([]))]),
};

export const combined = createMachine({
  id: 'combined',
  initial: 's',
  states: {
    s: { on: { x: Object.values(COMBINED).map((guard) => ({ guard, target: 't' })) } },
    t: { id: 'there', type: 'parallel', states: { p: { initial: 'u', states: { u: {} } }, q: {} } },
  },
});

const twice = (event: string, target: string) => ({ [`${event}1`]: target, [`${event}2`]: target });

/** Has two of every arrow that Mermaid takes for a loop, or ties to a state other than its own. */
export const loopy = createMachine({
  id: 'loopy',
  initial: 'leaf',
  on: { ...twice('restart', '#loopy'), ...twice('toLeaf', '.leaf'), ...twice('toNest', '.nest') },
  states: {
    leaf: { on: { ...twice('spin', 'leaf'), ...twice('enter', 'nest'), ...twice('dive', 'nest.inner.core') } },
    nest: {
      initial: 'first',
      on: { ...twice('again', 'nest'), ...twice('down', '.first'), ...twice('leave', 'split') },
      states: {
        first: { on: { ...twice('stay', 'first'), ...twice('up', '#loopy.nest'), on: 'inner' } },
        inner: {
          initial: 'core',
          on: twice('turn', 'inner'),
          states: { core: { on: { ...twice('top', '#loopy'), ...twice('rise', '#loopy.nest') } } },
        },
      },
    },
    split: {
      type: 'parallel',
      on: { ...twice('anew', 'split'), ...twice('pick', '.left.l') },
      states: {
        left: { initial: 'l', on: twice('redo', 'left'), states: { l: { on: twice('cross', '#loopy.split.right') } } },
        right: { on: twice('idle', 'right') },
      },
    },
  },
});

export const builtIn = new Map([
  ...builtInComponents().map(({ kind, machine }) => [kind, machine] as const),
  ['monitor-published', componentsOf('published').monitor.machine],
]);

/** Counted from the configuration, which the exports do not read transitions from. The root is a state too. */
export function census(config) {
  const options = [
    ...Object.values(config.on ?? {}),
    ...Object.values(config.after ?? {}),
    config.always ?? [],
    config.onDone ?? [],
  ].flat();
  const targets = options.map((option) => [typeof option === 'string' ? option : (option.target ?? [])].flat().length);
  const sum = {
    states: 1,
    transitions: options.length,
    arrows: targets.reduce((total, count) => total + count, 0),
    reactions: targets.filter((count) => count === 0).length,
    starts: config.initial || config.target ? 1 : 0,
  };
  for (const child of Object.values(config.states ?? {}).map(census)) for (const key in sum) sum[key] += child[key];
  return sum;
}

export const farpage = (...args: string[]) => spawnSync('node', ['dist/farpage.js', ...args], { encoding: 'utf8' });

/** A small node, on which a neighbour pushes out a tenant's pages. */
export const squeeze = (name = 'tenant') => ({
  topology: {
    nodes: [
      { name: `n ${name}`, memory: '256KiB' },
      { name: 'far', memory: '256KiB', lends: '128KiB' },
    ],
    switches: [`s ${name}`],
    links: [
      [`n ${name}`, `s ${name}`],
      ['far', `s ${name}`],
    ],
  },
  processes: [
    { name, workload: { kind: 'script', steps: [{ alloc: name, size: '64KiB' }, { send: name }, { sleep: '5s' }] } },
    {
      name: 'neighbour',
      start: '2s',
      workload: { kind: 'script', steps: [{ alloc: 'heap', size: '160KiB' }, { sleep: '1s' }] },
    },
  ],
});
