// A hash table in far memory: buckets, each a pointer to a chain of items. An item is its key, its next, and a value.
import { messageOf } from '../../public.js';
import { type Command, LINE_WORDS, WORD_BYTES } from '../far-memory/commands.js';
import { answer, farAnswerIn, type LibraryTypes, LOST, libraryPorts, raiseBusError, submit } from '../library.js';

const HEADER_WORDS = 2;
export const ITEM_WORDS = 2 * LINE_WORDS;
export const VALUE_WORDS = ITEM_WORDS - HEADER_WORDS;
/** So sparse that one key in 16 lies behind another. */
const BUCKETS_AN_ITEM = 8;

export interface Table {
  readonly capacity: number;
  readonly buckets: number;
}

export function tableIn(sizeBytes: number): Table {
  // An even count makes the items, which follow the buckets, start on a line.
  const capacity = 2 * Math.floor(sizeBytes / WORD_BYTES / (ITEM_WORDS + BUCKETS_AN_ITEM) / 2);
  return { capacity, buckets: capacity * BUCKETS_AN_ITEM };
}

/** `values` has `VALUE_WORDS` for each key. A later value of a key hides an earlier one. */
type Insert = { readonly type: 'insert'; readonly keys: Uint32Array; readonly values: Uint32Array };
export type MapCall = Insert | { readonly type: 'lookup'; readonly key: number };

/** A key that is absent has no value. */
export interface Found {
  readonly value?: Uint32Array;
}

export const mapPorts = libraryPorts<MapCall, Found>();

export type MapTypes = LibraryTypes<Table, MapCall, Found, { call?: MapCall; items: number }>;
type Context = MapTypes['context'];
export type MapArguments = { readonly context: Context; readonly event: MapTypes['events'] };

function callOf<Type extends MapCall['type']>({ call }: Context, type: Type): Extract<MapCall, { type: Type }> {
  if (call === undefined) throw new Error('the program has made no call');
  return messageOf(call, type);
}

function bucketOf(key: number, { buckets }: Table): number {
  const mixed = Math.imul(key ^ (key >>> 16), 0x85ebca6b);
  return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 0) % buckets;
}

export const soughtBucket = (context: Context): number => bucketOf(callOf(context, 'lookup').key, context.config);

const addressOfItem = ({ config }: Context, item: number): number => config.buckets + item * ITEM_WORDS;

/** An indirect load puts the pointer before it. */
const itemIn = (event: MapArguments['event']): Uint32Array => farAnswerIn(event).results[0].subarray(-ITEM_WORDS);

export const mapActions = {
  raiseBusError,
  noteCall: ({ context, event }: MapArguments): void => {
    context.call = event as MapCall;
  },
  claimBuckets: ({ context }: MapArguments): void => {
    const { config, items } = context;
    const { keys } = callOf(context, 'insert');
    if (items + keys.length > config.capacity) throw new Error(`the map has room for ${config.capacity} items`);
    const claim = (key: number, i: number): Command => ({
      verb: 'swap',
      address: bucketOf(key, config),
      value: addressOfItem(context, items + i),
    });
    submit(context, ...Array.from(keys, claim));
  },
  writeItems: ({ context, event }: MapArguments): void => {
    const { keys, values } = callOf(context, 'insert');
    const block = new Uint32Array(keys.length * ITEM_WORDS);
    farAnswerIn(event).results.forEach(([next], i) => {
      block.set([keys[i], next], i * ITEM_WORDS);
      block.set(values.subarray(i * VALUE_WORDS, (i + 1) * VALUE_WORDS), i * ITEM_WORDS + HEADER_WORDS);
    });
    submit(context, { verb: 'write', address: addressOfItem(context, context.items), values: block });
    context.items += keys.length;
  },
  readNextItem: ({ context, event }: MapArguments): void =>
    submit(context, { verb: 'read', address: itemIn(event)[1], words: ITEM_WORDS }),
  giveValue: ({ context, event }: MapArguments): void =>
    answer<Found>(context, event, { value: itemIn(event).subarray(HEADER_WORDS) }),
  giveNothing: ({ context, event }: MapArguments): void => answer<Found>(context, event, {}),
};

export const mapGuards = {
  bucketIsEmpty: ({ event }: MapArguments): boolean => farAnswerIn(event).results[0][0] === 0,
  keyMatches: ({ context, event }: MapArguments): boolean => itemIn(event)[0] === callOf(context, 'lookup').key,
  hasNextItem: ({ event }: MapArguments): boolean => itemIn(event)[1] !== 0,
};

export const ON_INSERT = { target: 'claiming', actions: ['noteCall', 'claimBuckets'] } as const;

export const ON_ITEM = [
  { guard: 'keyMatches', target: 'idle', actions: 'giveValue' },
  { guard: 'hasNextItem', target: 'readingItem', actions: 'readNextItem' },
  { target: 'idle', actions: 'giveNothing' },
] as const;

export const MAP_STATES = {
  readingItem: { description: 'Each item of a chain costs a round trip.', on: { answer: ON_ITEM } },
  claiming: {
    description: "Swaps each new item's address into its bucket, and so learns its next.",
    on: { answer: { target: 'filling', actions: 'writeItems' } },
  },
  filling: { description: 'Writes the new items.', on: { answer: { target: 'idle', actions: 'giveNothing' } } },
  lost: LOST,
} as const;
