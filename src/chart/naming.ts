import type { StateValue } from 'xstate';
import { mention, type Phrase } from './phrase.js';

/** An action or a guard. xstate's own are functions that carry their arguments. */
interface Part {
  readonly type?: string;
  readonly name?: string;
  readonly event?: { readonly type?: string };
  readonly guards?: readonly unknown[];
  readonly stateValue?: StateValue;
}

export function nameOf(part: unknown): string {
  if (typeof part === 'string') return part;
  const { type, name, event } = part as Part;
  if (type?.startsWith('xstate.')) return [type.slice('xstate.'.length), event?.type ?? []].flat().join(' ');
  return type ?? (name && !['actions', 'guard', 'entry', 'exit'].includes(name) ? name : '(inline)');
}

function pathsOf(value: StateValue): string[] {
  if (typeof value === 'string') return [value];
  return Object.entries(value).flatMap(([key, inner = {}]) => {
    const paths = pathsOf(inner);
    return paths.length === 0 ? key : paths.map((path) => `${key}.${path}`);
  });
}

export function guardPhrase(guard: unknown): Phrase {
  const { name, guards, stateValue } = guard as Part;
  if (stateValue !== undefined) return [`stateIn(${pathsOf(stateValue).join(', ')})`];
  if (guards === undefined) return [mention('guard', nameOf(guard))];
  if (guards.length === 0) return [String(name === 'and')];
  const terms = guards.map((term) =>
    ((term as Part).guards?.length ?? 0) > 1 ? ['(', ...guardPhrase(term), ')'] : guardPhrase(term),
  );
  if (name === 'not') return ['not ', ...terms[0]];
  return terms.flatMap((term, index) => (index === 0 ? term : [` ${name} `, ...term]));
}
