// The pages that follow from the scenario's JSON Schema.
import { createJiti } from 'jiti';
import bundle from '../../dist/loader.cjs';
import { code, section, sentences, table } from './markdown.js';
import { declared, docOfEntry, membersOf } from './source.js';

const { DESCRIPTIONS, keysOf, scenarioJsonSchema } = bundle.jsonSchema();
// Only a module can give a manager, so a file's schema lacks that key.
const manager = ['monitor.manager', { type: 'object', description: DESCRIPTIONS['monitor.manager'] }];
const keys = [...keysOf(scenarioJsonSchema()), manager];
const TYPES = { boolean: 'true or false', array: 'list', object: 'mapping', string: 'text', null: [] };

function valuesOf(key) {
  // A quantity's title reads "a size, such as 4096".
  if (key.title) return /^a (\w+)/.exec(key.title)[1];
  if (key.enum || key.const !== undefined) return (key.enum ?? [key.const]).map(code);
  if (key.$ref) return 'as `platform`';
  if (key.anyOf) return key.anyOf[0].maxLength ? 'name' : key.anyOf.flatMap(valuesOf);
  if (key.type !== 'integer' && key.type !== 'number') return TYPES[key.type] ?? [];
  const least = key.minimum > Number.MIN_SAFE_INTEGER ? ` from ${key.minimum}` : '';
  const most = key.maximum < Number.MAX_SAFE_INTEGER ? ` to ${key.maximum.toLocaleString('en')}` : '';
  return key.type + least + (most && !least ? ` up${most}` : most);
}

function defaultOf({ default: value }) {
  const text = typeof value === 'string' ? value : JSON.stringify(value);
  return value === undefined || ['[]', '{}'].includes(text) ? '' : `By default ${code(text)}.`;
}

/** A key that has several forms has one row. */
function keyTable(prefix, isWanted = () => true) {
  const paths = new Set(keys.flatMap(([path]) => (path.startsWith(prefix) && isWanted(path) ? path : [])));
  const rows = [...paths].map((path) => {
    const forms = keys.flatMap(([each, key]) => (each === path ? key : []));
    const values = [...new Set(forms.flatMap(valuesOf))].join(', ');
    return [code(path.slice(prefix.length)), values, sentences(forms[0].description, defaultOf(forms[0]))];
  });
  return table(['key', 'value', 'meaning'], rows);
}

export const scenarioSections = () => [
  section(
    'The top level',
    keyTable('', (path) => !path.includes('.')),
  ),
  ...['processes', 'topology', 'monitor', 'kernel', 'events'].map((key) => section(code(key), keyTable(`${key}.`))),
];

export function workloadSections(kinds) {
  const formats = keys.find(([path]) => path === 'trace.format')[1].enum;
  return [
    ...kinds.map(({ name, description }) =>
      section(code(name), sentences(description, docOfEntry('src/workloads', name)), keyTable(`${name}.`)),
    ),
    section('Script steps', keyTable('step.')),
    section(
      'Trace formats',
      table(
        ['format', 'records'],
        formats.map((name) => [code(name), docOfEntry('src/workloads/trace/formats', name)]),
      ),
    ),
  ];
}

const scaled = (value, base, units) => {
  const power = units.findLastIndex((_, each) => each === 0 || value >= base ** each);
  return `${Number((value / base ** power).toPrecision(4))}${units[power]}`;
};
export const inBytes = (bytes) => scaled(bytes, 1024, ['', 'KiB', 'MiB', 'GiB']);

const keyOf = (name) => name.replace(/(Ns|Bytes|Hz)$/, '');

/** A platform's value as a scenario would write it. */
function written(name, value) {
  if (typeof value === 'object') {
    const inner = Object.entries(value).map(([key, each]) => `${keyOf(key)}: ${written(key, each)}`);
    return `{ ${inner.join(', ')} }`;
  }
  if (/Ns$|^latency$/.test(name)) return scaled(value, 1000, ['ns', 'us', 'ms']);
  if (name === 'bandwidth') return `${Number((value / 1e9).toPrecision(4))}GB/s`;
  if (name.endsWith('Hz')) return `${value / 1e9}GHz`;
  return name.endsWith('Bytes') ? inBytes(value) : String(value);
}

/** One that is made from another lists only what it changes. */
function presetSection([name, { description, platform }]) {
  const place = `src/platforms/#${name.replace(/-(.)/g, (_, letter) => letter.toUpperCase())}`;
  const { doc, text } = declared(place);
  const members = membersOf(place);
  const isWhole = !/^( {2}|export.*)\.\.\./m.test(text);
  const rows = Object.entries(platform)
    .filter(([key]) => key !== 'name' && new RegExp(String.raw`\b${key}:`).test(text))
    .map(([key, value]) => [
      code(keyOf(key)),
      code(written(key, value)),
      ...(isWhole ? [members.find((member) => member.name === key).doc] : []),
    ]);
  const heads = ['key', 'value', ...(isWhole ? ['source'] : [])];
  return section(code(name), sentences(description, doc), rows.length > 0 && table(heads, rows));
}

export async function platformSections() {
  const { platforms } = await createJiti(import.meta.url).import('../../src/platforms/index.ts');
  return [section('Keys', keyTable('platform.')), ...Object.entries(platforms).map(presetSection)];
}
