import type { Message } from '../../../machines/component.js';
import type { FrameRange } from '../../../machines/kernel/memory/zone.js';
import { formatNumber, formatTime } from '../../text/format.js';
import { framesInWords } from './step-words.js';

const MOST_CHARACTERS = 120;
/** The fields that list frames, and the words that go before each. */
const FRAME_LISTS = new Map(Object.entries({ frames: '', sources: 'from ', targets: 'to ', moved: '', busy: 'busy ' }));
const UNTOLD = ['type', 'id', 'train', 'transit'];

const isRange = (value: unknown): value is FrameRange => 'firstFrame' in Object(value) && 'frames' in Object(value);

/** A section, or a letter in its envelope. Any other object is a handle. */
function partInWords(key: string, value: unknown): string | undefined {
  if (isRange(value)) {
    const { firstFrame, frames } = value;
    return frames === 1 ? `frame ${firstFrame}` : `frames ${firstFrame}-${firstFrame + frames - 1}`;
  }
  const letter: unknown = key === 'letter' ? value : key === 'body' && Object(value).letter;
  return typeof Object(letter).type === 'string' ? `letter ${(letter as Message).type}` : undefined;
}

function fieldInWords(key: string, value: unknown): string | undefined {
  if (typeof value === 'boolean') return value ? key : undefined;
  if (typeof value === 'string') return `${key} ${value}`;
  if (typeof value === 'number' && key.endsWith('Ns')) return `${key.slice(0, -2)} ${formatTime(value)}`;
  if (typeof value === 'number') return `${key} ${Number.isInteger(value) ? value : formatNumber(value)}`;
  if (!Array.isArray(value)) return partInWords(key, value);
  if (value.length === 1 && isRange(value[0])) return partInWords(key, value[0]);
  if (value.length === 0) return key === 'frames' || key === 'moved' ? 'no frames' : undefined;
  if (FRAME_LISTS.has(key) && typeof value[0] === 'number') return FRAME_LISTS.get(key) + framesInWords(value);
  return `${value.length} ${value.length === 1 ? key.replace(/s$/, '') : key}`;
}

/** A message's plain fields, as in "direction out, frames 4-7". */
export function contentInWords(message: Message): string {
  const fields = Object.entries(message).flatMap(([key, value]) =>
    UNTOLD.includes(key) ? [] : (fieldInWords(key, value) ?? []),
  );
  const words = fields.join(', ');
  return words.length > MOST_CHARACTERS ? `${words.slice(0, MOST_CHARACTERS)}…` : words;
}
