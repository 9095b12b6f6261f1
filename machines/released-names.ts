// Names that a release had and that are since replaced. Nothing of ours uses them, but a user's migrator may.
import { type AnyStateMachine, createMachine } from 'xstate';
import { messageOf } from './component.js';
import type { AllocatorArguments } from './kernel/allocator/context.js';
import type { Direction, MigrationStep, Moves } from './kernel/allocator/messages.js';
import { reply } from './kernel/allocator/steps/answers.js';
import { reserveSmallFrames } from './kernel/allocator/steps/targets.js';
import type { Answer } from './kernel/migrator/progress.js';
import type { migratorContext } from './kernel/migrator/steps.js';
import { appendRun } from './runs/run-set.js';
import { declareSends } from './sends.js';

/** Each is one of today's steps by another name. */
export type ReleasedStep =
  /** `reserve`, for small frames that are for no page in particular. Answered by `allocated`, perhaps with too few. */
  | { type: 'allocate'; count: number; direction: Direction; tier?: number }
  /** `commit`. Answered by `remapped`. */
  | ({ type: 'remap'; claimant?: number } & Moves)
  /** `abort`. Answered by `restored`. */
  | ({ type: 'restore'; lostLender: number } & Moves);

export type ReleasedReply =
  | { type: 'allocated'; frames: readonly number[] }
  | { type: 'remapped'; moved: readonly number[]; busy: readonly number[] }
  | { type: 'restored' };

type Event = AllocatorArguments['event'];
type Step<Type> = Omit<Extract<MigrationStep, { type: Type }>, 'type'>;

/** The request, and the type of its answer. */
export const commitIn = (event: Event): [Step<'commit'>, 'committed' | 'remapped'] =>
  event.type === 'remap' ? [event, 'remapped'] : [messageOf(event, 'commit'), 'committed'];

export const abortIn = (event: Event): [Step<'abort'>, 'aborted' | 'restored'] =>
  event.type === 'restore' ? [event, 'restored'] : [messageOf(event, 'abort'), 'aborted'];

export function allocateTargets({ context, event }: AllocatorArguments): void {
  const { count, direction, tier } = messageOf(event, 'allocate');
  const frames: number[] = [];
  while (frames.length < count) {
    const taken = reserveSmallFrames(context.memory, count - frames.length, direction, tier);
    if (taken === undefined) break;
    appendRun(frames, taken.firstFrame, taken.frames);
  }
  reply(context, { type: 'allocated', frames }, frames.length * context.config.kernel.listPageNs);
}

type Arguments = { readonly context: ReturnType<typeof migratorContext>; readonly event: Answer };

const take = ({ context, event }: Arguments): void => context.calls[0].take(event);

/**
 * The actions that `classic` was released with. Code that is provided under one of these names was written for the
 * steps above, so it gets the same chart with those in the place of today's.
 */
export const releasedActions = {
  ...{ keepIsolated: take, setBusyAside: take, countMoved: take },
  askForTargets({ context: { calls, ports } }: Arguments): void {
    const [{ waiting, request }] = calls;
    calls[0].pass++;
    ports.allocator.send({ type: 'allocate', count: waiting.length, direction: request.direction, tier: request.tier });
  },
  pairTargets: ({ context, event }: Arguments): void => context.calls[0].pairWith(messageOf(event, 'allocated').frames),
  unmapSources: ({ context: { calls, ports } }: Arguments): void =>
    ports.allocator.send({ type: 'unmap', ...calls[0].copying }),
  remapToTargets: ({ context: { calls, ports } }: Arguments): void =>
    ports.allocator.send({ type: 'remap', claimant: calls[0].request.claim?.space, ...calls[0].copying }),
  restoreSources({ context: { calls, ports }, event }: Arguments): void {
    const [call] = calls;
    call.take(event);
    const lostLender = messageOf(event, 'pagesFailed').lender;
    ports.allocator.send({ type: 'restore', lostLender, ...call.setAside(call.copying.sources) });
  },
};

/** These have today's names, but kept no books of what was asked or read. */
const namesakes = {
  isolateChunk: ({ context: { calls, config, ports } }: Arguments): void =>
    ports.allocator.send(calls[0].nextChunk(config.kernel.chunkPages)),
  readSources: ({ context: { calls, ports } }: Arguments): void =>
    ports.cci.send({ type: 'readPages', frames: calls[0].copying.sources }),
  writeTargets: ({ context: { calls, ports }, event }: Arguments): void =>
    ports.cci.send({ type: 'writePages', frames: calls[0].copying.targets, tags: messageOf(event, 'pagesRead').tags }),
};

declareSends(
  { ...releasedActions, ...namesakes },
  {
    ...{ isolateChunk: ['isolate'], askForTargets: ['allocate'], unmapSources: ['unmap'] },
    ...{ readSources: ['readPages'], writeTargets: ['writePages'] },
    ...{ remapToTargets: ['remap'], restoreSources: ['restore'] },
  },
);

const branch = (guard: string, target: string, otherwise: string, actions: string): object[] => [
  { guard, target, actions },
  { target: otherwise, actions },
];

function releasedChart({ config, implementations }: AnyStateMachine): AnyStateMachine {
  const states = Object(config.states);
  const { reading, writing } = states.copying.states;
  const changes = {
    isolating: { on: { isolated: branch('gotFrames', 'allocating', 'passDone', 'keepIsolated') } },
    allocating: {
      entry: 'askForTargets',
      on: { allocated: branch('gotFrames', 'unmapping', 'puttingBack', 'pairTargets') },
    },
    unmapping: {
      entry: 'unmapSources',
      on: { unmapped: branch('hasPagesToCopy', 'copying', 'passDone', 'setBusyAside') },
    },
    copying: {
      states: { reading: { ...reading, on: { pagesRead: 'writing' } }, writing },
      on: { pagesFailed: 'restoring' },
    },
    remapping: { entry: 'remapToTargets', on: { remapped: { target: 'passDone', actions: 'countMoved' } } },
    restoring: { entry: 'restoreSources', on: { restored: 'puttingBack' } },
  };
  const changed = Object.entries(changes).map(([name, change]) => [name, { ...states[name], ...change }]);
  const { actions, guards, delays } = implementations;
  return createMachine({ ...config, states: { ...states, ...Object.fromEntries(changed) } }).provide({
    delays,
    actions: { ...actions, ...(namesakes as object) },
    guards: { ...guards, hasPagesToCopy: guards.gotFrames },
  });
}

type Parts = Parameters<AnyStateMachine['provide']>[0];

const isReleased = (parts: Parts): boolean =>
  Object.keys(parts.actions ?? {}).some((name) => name in releasedActions || name in namesakes) ||
  'hasPagesToCopy' in (parts.guards ?? {});

/** Makes the machine's `provide` heed the released names. */
export function withReleasedNames<Machine extends AnyStateMachine>(machine: Machine): Machine {
  const provide = machine.provide.bind(machine);
  machine.provide = (parts: Parts) =>
    isReleased(parts) ? releasedChart(machine).provide(parts) : withReleasedNames(provide(parts));
  return machine;
}
