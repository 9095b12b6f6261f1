import type * as z from 'zod';
import { unknownName } from '../text/choice.js';
import { formatCount } from '../text/format.js';
import { errorAt, type Path, type Source } from '../text/source.js';

type Issue = z.core.$ZodIssue;

const KINDS: Readonly<Record<string, string>> = {
  object: 'keys and values',
  record: 'keys and values',
  array: 'a list',
  tuple: 'a list',
  int: 'a whole number',
  number: 'a number',
  string: 'text',
  boolean: 'true or false',
};

function shown(value: unknown): string {
  if (value === null) return 'an empty value';
  if (typeof value === 'object') return Array.isArray(value) ? KINDS.array : KINDS.object;
  return typeof value === 'string' ? JSON.stringify(value.slice(0, 60)) : String(value).slice(0, 60);
}

/** zod's own messages are for programmers. */
function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'unrecognized_keys') {
    const { shape } = (issue.inst as z.ZodObject)._zod.def;
    const [key] = issue.keys;
    if (/^\w+:\S/.test(key)) return `${unknownName('key', key, [])}: put a space after the colon`;
    return unknownName('key', key, Object.keys(shape));
  }
  if (issue.code === 'invalid_type') {
    return issue.input === undefined
      ? 'is required'
      : `expected ${KINDS[issue.expected] ?? issue.expected}, not ${shown(issue.input)}`;
  }
  if (issue.code === 'invalid_value' && issue.values.some((value) => String(value) === issue.input))
    return `write ${issue.input} without quotes`;
  if (issue.code === 'invalid_value') return unknownName('value', issue.input, issue.values.map(String));
  if (issue.code !== 'too_big' && issue.code !== 'too_small') return undefined;
  const [most, bound] = issue.code === 'too_big' ? [true, issue.maximum] : [false, issue.minimum];
  const relation = issue.inclusive ? (most ? 'at most' : 'at least') : most ? 'less than' : 'more than';
  if (issue.origin === 'array' && most && Number(bound) > 1000)
    return `has more items than the limit of ${formatCount(Number(bound))}`;
  if (issue.origin === 'string' && bound === 1) return 'cannot be empty';
  if (issue.origin === 'array') return `must have ${relation} ${bound} ${bound === 1 ? 'item' : 'items'}`;
  return issue.origin === 'string' ? undefined : `must be ${relation} ${bound}, not ${shown(issue.input)}`;
}

/** A misspelt key also leaves the right one missing, so it is the more useful to hear of. */
const mostTelling = (issues: readonly Issue[]): Issue =>
  issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];

/** Of a union's branches, follows the one whose type the value has. */
function innermost(issue: Issue, value: unknown): Issue {
  if (issue.code !== 'invalid_union' || issue.errors.length === 0) return issue;
  const isText = typeof issue.path.reduce<unknown>((at, key) => Reflect.get(Object(at), key), value) === 'string';
  const fits = ({ code, path }: Issue): boolean =>
    path.length > 0 ||
    code === 'unrecognized_keys' ||
    code === 'too_small' ||
    code === 'too_big' ||
    (isText && code !== 'invalid_type');
  const branch =
    issue.errors.find((issues) => issues.some(fits)) ??
    issue.errors.find((issues) => issues[0].code === 'custom' && !issues[0].message.startsWith('expected'));
  if (branch === undefined) return issue;
  const inner = mostTelling(branch);
  return innermost({ ...inner, path: [...issue.path, ...inner.path] }, value);
}

/** Reads `value`, which lies at `path` in the source, or throws an `InputError` with the place and the cause. */
export function validate<Output>(schema: z.ZodType<Output>, value: unknown, source: Source, path: Path = []): Output {
  const parsed = schema.safeParse(value, { error: plainMessage });
  if (parsed.success) return parsed.data;
  const issue = innermost(mostTelling(parsed.error.issues), value);
  throw errorAt(
    source,
    [...path, ...issue.path],
    issue.message,
    issue.code === 'unrecognized_keys' ? issue.keys[0] : undefined,
  );
}
