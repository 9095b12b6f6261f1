import * as z from 'zod';

type Units = Readonly<Record<string, number>>;

const SIZE_UNITS: Units = {
  '': 1,
  b: 1,
  kib: 2 ** 10,
  mib: 2 ** 20,
  gib: 2 ** 30,
  tib: 2 ** 40,
  kb: 1e3,
  mb: 1e6,
  gb: 1e9,
  tb: 1e12,
};
const TIME_UNITS: Units = { ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: 1e6, s: 1e9, min: 60e9, m: 60e9, h: 3600e9 };
const BIT_RATES = Object.entries({ k: 1e3, m: 1e6, g: 1e9, t: 1e12 }).flatMap(([prefix, bits]) =>
  ['bit/s', 'bps'].map((unit) => [prefix + unit, bits / 8]),
);
const RATE_UNITS: Units = Object.fromEntries([
  ...Object.entries(SIZE_UNITS).map(([unit, bytes]) => [`${unit}/s`, bytes]),
  ...BIT_RATES,
]);
/** Letter case means nothing in other units, but whoever writes these may mean it: the two differ eightfold. */
const BITS_OR_BYTES = /[KMGT]i?b\/s\s*$|Bps\s*$/;
const FREQUENCY_UNITS: Units = { hz: 1, khz: 1e3, mhz: 1e6, ghz: 1e9 };

const NUMBER = String.raw`\+?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?`;
const NUMBER_AND_UNIT = new RegExp(String.raw`^(${NUMBER})\s*(\S*)$`);
const LONGEST = 100;

/** A number and a unit, in any letter case, with or without a space between. Undefined for anything else. */
function parseQuantity(written: string, units: Units): number | undefined {
  const [, digits, unit = ''] = (written.length <= LONGEST && NUMBER_AND_UNIT.exec(written.trim())) || [];
  if (digits === undefined) return undefined;
  if (unit === '' && Number(digits) === 0) return 0;
  if (!Object.hasOwn(units, unit.toLowerCase())) return undefined;
  // Rounding to 15 digits keeps 1.1s from becoming 1100000000.0000002 ns.
  const value = Number((Number(digits) * units[unit.toLowerCase()]).toPrecision(15));
  return Number.isFinite(value) ? value : undefined;
}

export type Quantity = z.ZodType<number, string | number>;

/** For editors. A pattern of JSON Schema has no flag for letter case. */
function patternOf(units: Units): string {
  const anyCase = (unit: string): string => unit.replace(/\p{L}/gu, (letter) => `[${letter}${letter.toUpperCase()}]`);
  return String.raw`^\s*${NUMBER}\s*(?:${Object.keys(units).map(anyCase).join('|')})?\s*$`;
}

function quantity(what: string, examples: string, units: Units): Quantity {
  const expected = `${what}, such as ${examples}`;
  return z
    .union([z.string().meta({ pattern: patternOf(units) }), z.number()], { error: `expected ${expected}` })
    .describe(expected)
    .transform((written, context) => {
      const text = String(written);
      const value = parseQuantity(text, units);
      if (value !== undefined && !BITS_OR_BYTES.test(text)) return value;
      const problem =
        value === undefined ? `is not ${expected}` : 'may be bits or bytes: write it as in 10Gbit/s or 1GB/s';
      context.addIssue({ code: 'custom', message: `"${text.slice(0, LONGEST)}" ${problem}` });
      return z.NEVER;
    });
}

/** In whole bytes. */
export const size: Quantity = quantity('a size', '4096, 32KiB or 2GiB', SIZE_UNITS)
  .transform(Math.ceil)
  .refine(Number.isSafeInteger, 'is over the limit of 8,192 TiB');
export const positiveSize: Quantity = size.refine((bytes) => bytes > 0, 'must be more than 0 bytes');

/** In nanoseconds. */
export const time: Quantity = quantity('a time with a unit', '400ns, 2us, 10ms or 30s', TIME_UNITS).refine(
  (timeNs) => timeNs <= 1e15,
  'is over the limit of 1,000,000 s',
);

/** In bytes a second. */
export const bandwidth: Quantity = quantity('a bandwidth', '500MB/s or 1GB/s', RATE_UNITS).refine(
  (rate) => rate >= 1,
  'must be at least 1B/s',
);

/** In hertz. */
export const frequency: Quantity = quantity('a frequency', '1.2GHz', FREQUENCY_UNITS).refine(
  (hertz) => hertz >= 1e3 && hertz <= 1e12,
  'must be from 1kHz to 1000GHz',
);

/** As a fraction of 1. */
export const percentage: Quantity = quantity('a percentage', '20%', { '%': 0.01 }).refine(
  (share) => share <= 1,
  'cannot be over 100%',
);
