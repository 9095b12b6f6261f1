import { customRandom, urlAlphabet } from 'nanoid';
import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { uniformInt } from 'pure-rand/distribution/uniformInt';
import { xoroshiro128plus } from 'pure-rand/generator/xoroshiro128plus';
import { Digest } from './digest.js';

const ID_LENGTH = 10;

export interface Chance {
  /** A whole number from 0 to `bound - 1`. */
  below(bound: number): number;
  /** A number from 0 up to, but not including, 1. */
  fraction(): number;
  id(): string;
}

/** Each name has its own sequence, so that adding a part to a cluster leaves the others' luck as it was. */
export function chance(seed: number, name: string): Chance {
  const mix = new Digest();
  mix.number(seed);
  mix.text(name);
  const generator = xoroshiro128plus(mix.toInteger());
  const below = (bound: number): number => uniformInt(generator, 0, bound - 1);
  const bytes = (count: number): Uint8Array => new Uint8Array(count).map(() => below(256));
  return { below, fraction: () => uniformFloat64(generator), id: customRandom(urlAlphabet, ID_LENGTH, bytes) };
}
