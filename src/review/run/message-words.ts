import type { Message } from '../../../machines/component.js';
import { framesInWords } from '../../check/story.js';

const MOST_CHARACTERS = 120;
const FRAME_LISTS = ['frames', 'sources', 'targets', 'moved', 'busy'];
const UNTOLD = ['type', 'id', 'train', 'transit'];

function fieldInWords(key: string, value: unknown): string | undefined {
  if (typeof value === 'boolean') return value ? key : undefined;
  if (typeof value === 'string') return `${key} ${value}`;
  if (typeof value === 'number') return `${key} ${Number.isInteger(value) ? value : value.toPrecision(4)}`;
  if (!Array.isArray(value)) return undefined;
  if (!FRAME_LISTS.includes(key) || typeof value[0] !== 'number') return `${value.length} ${key}`;
  return key === 'frames' ? framesInWords(value) : `${key} ${framesInWords(value)}`;
}

/** A message's plain fields, as in "direction out, frames 4-7". */
export function contentInWords(message: Message): string {
  const fields = Object.entries(message).flatMap(([key, value]) =>
    UNTOLD.includes(key) ? [] : (fieldInWords(key, value) ?? []),
  );
  const words = fields.join(', ');
  return words.length > MOST_CHARACTERS ? `${words.slice(0, MOST_CHARACTERS)}…` : words;
}
