// A profile in plain words, for the terminal and for the page.
import {
  counted,
  formatCount,
  formatNumber,
  formatSize,
  formatTable,
  formatTime,
  printable,
  someOf,
} from '../text/format.js';

import { groupBy } from '../text/group-by.js';

import { assumedInWords } from './assumed.js';

import type { PlanSummary, Profile, ProfiledObject } from './result.js';
import { strategyAnswer } from './strategies/headline.js';
import { strategyLegend, strategyTable, tenancyAnswer, tenancyTable } from './strategies/report.js';

const LISTED_OBJECTS = 12;
const LONGEST_COMMAND = 80;
const BAR_WIDTH = 40;
const WIDTH = 118;

export const percent = (share: number): string => `${formatNumber(100 * share, share < 0.1 ? 2 : 3)}%`;
const wholePercent = (share: number): string =>
  share > 0.01 && share < 0.99 ? `${Math.round(100 * share)}%` : percent(share);
const slower = (slowdown: number): string =>
  slowdown < 1.001 ? 'under 0.1% slower' : `${percent(slowdown - 1)} slower`;
const times = (slowdown: number): string => slowdown.toFixed(slowdown < 10 ? 3 : 1);

export function commandOf({ command }: Profile): string {
  const line = printable(command.join(' '));
  return line.length > LONGEST_COMMAND ? `${line.slice(0, LONGEST_COMMAND - 1)}…` : line;
}

export const hardwareOf = ({ platform, assumed: { machine } }: Profile): string =>
  printable(machine === undefined ? platform : `${machine} (based on ${platform})`);

export function summaryOf(profile: Profile): string {
  const { instructions, bytes, localSeconds, sampling } = profile;
  const time = formatTime(localSeconds * 1e9);
  const basis = sampling && `, judging by the ${wholePercent(sampling.recordedShare)} that was recorded`;
  return (
    `${formatCount(instructions)} instructions and ${formatSize(bytes)} at the peak. ` +
    `On ${hardwareOf(profile)}, it takes ${time} with nothing remote${basis ?? ''}.`
  );
}

export const warningLines = ({ warnings }: Pick<Profile, 'warnings'>): string[] =>
  warnings.map((warning) => `Warning: ${printable(warning)}`);

/** What must be done, or checked, before the advice is taken. */
function provisosOf({ objects, advice, within, plan }: Profile): string[] {
  const entangled = objects.filter(({ needsOwnPool }) => needsOwnPool).map(({ site }) => printable(site));
  const [shares, it] = entangled.length === 1 ? ['shares', 'it'] : ['share', 'them'];
  return [
    ...(advice.slowdown + advice.error > 1 + within
      ? ['By that margin it may be over the budget. --exact simulates the whole recording.']
      : []),
    ...(entangled.length > 0 && plan === undefined
      ? [
          `${someOf(entangled, 3)} ${shares} pages with objects that stay local, so allocate ${it} from a separate pool, as --plan does.`,
        ]
      : []),
  ];
}

/** What the advice's slowdown rests on, and how far the sampling may have moved it. */
function basisOf({ slowdown, error, simulatedShare }: Profile['advice']): string {
  if (simulatedShare === 1) return 'That is from a simulation of the whole recording.';
  const [least, most] = [-error, error].map((margin) => percent(Math.max(slowdown - 1 + margin, 0)));
  const range = error >= 0.0005 ? ` The whole recording may give from ${least} to ${most}.` : '';
  return `That is estimated from a sample.${range}`;
}

export function adviceOf(profile: Profile): string[] {
  const { objects, advice, byPages, within, bytes } = profile;
  const count = objects.filter(({ remote }) => remote).length;
  const budget = `To stay within ${percent(within)}`;
  const saving = `${formatSize(advice.remoteShare * bytes)} of its ${formatSize(bytes)} (${wholePercent(advice.remoteShare)})`;
  const byObjects =
    count === 0
      ? `${budget}, keep every object local: none that is large enough to matter is cheap enough.`
      : `${budget}, put the ${count === 1 ? 'object' : `${formatCount(count)} objects`} marked "remote" in far memory. ` +
        `That takes ${saving} out of local memory. It is then ${slower(advice.slowdown)}. ${basisOf(advice)}`;
  const share = wholePercent(byPages.remoteShare);
  const pageByPage = `If single pages were chosen instead of objects, ${share} could be far within the same ${percent(within)}, and it would be ${slower(byPages.slowdown)}.`;
  return [byObjects, ...provisosOf(profile), ...(byPages.remoteShare < advice.remoteShare + 0.02 ? [] : [pageByPage])];
}

/** A plan that saves this much less than the advice says so before anything else. */
const SHORTFALL = 0.1;

export function shortfallOf({ advice }: Profile, { remoteShare }: PlanSummary): string[] {
  if (advice.remoteShare - remoteShare < SHORTFALL) return [];
  return [
    `The plan saves ${wholePercent(remoteShare)} of the memory, and not the ${wholePercent(advice.remoteShare)} that is advised, ` +
      'since it cannot place every advised object. To save the rest, allocate those in far memory in the source.',
  ];
}

const quoted = (word: string): string => (/^[\w./=:,+@%-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function planLines({ plan, command, bytes }: Profile): string[] {
  if (plan === undefined) return [];
  const { folder, remoteShare, slowdown, unplaced } = plan;
  const saving =
    remoteShare > 0 ? `saves ${formatSize(remoteShare * bytes)}, or ${wholePercent(remoteShare)}` : 'places nothing';
  const reasons = [...groupBy(unplaced, ({ reason }) => reason)].map(([reason, own]) => {
    const sites = own.map(({ site }) => printable(site));
    return `It cannot place ${someOf(sites, 3)}: ${reason}.`;
  });
  const arenas =
    slowdown === undefined
      ? []
      : [
          `The program carves objects from arenas of its own, which the plan places whole: it is then ${slower(slowdown)}.`,
        ];
  return [
    wrapped([
      `The plan in the folder "${printable(folder)}" ${saving}.`,
      ...arenas,
      ...reasons,
      'To run the program with that plan:',
    ]),
    `  ${printable([`${folder.replace(/\/+$/, '')}/run`, ...command].map(quoted).join(' '))}`,
  ];
}

export function caveatsOf({ assumed, sampling, omissions, smallestCacheBytes }: Profile): string[] {
  const [omitted, ...alsoOmitted] = omissions;
  const rest = [
    assumedInWords(assumed),
    `The simulation leaves out ${omitted}. It also leaves out ${alsoOmitted.join('; ')}.`,
    'Absolute times are less certain than slowdowns, and no range above includes the error of the model itself. ' +
      'docs/guides/validation.md gives the measured errors.',
    `The recording is valid for a last-level cache of ${formatSize(smallestCacheBytes)} or more.`,
  ];
  if (sampling === undefined) return rest;
  const { windows, recordedShare, error, coldShare } = sampling;
  const spread =
    error === null
      ? 'in one window, which cannot tell how the rest differs'
      : `in ${formatCount(windows)} windows. By their spread, what a slowdown has above 1 may be off by ${percent(error)}`;
  const cold =
    coldShare > 0 ? ` Up to ${wholePercent(coldShare)} of the misses may come from caches that were not warm.` : '';
  return [`${wholePercent(recordedShare)} of the instructions were recorded, ${spread}.${cold}`, ...rest];
}

export const OBJECT_HEADINGS = ['object', 'advice', 'size', 'misses', 'slowdown if remote'];

export const objectRow = ({ site, remote, bytes, misses, slowdown }: ProfiledObject): string[] => [
  site,
  remote ? 'remote' : 'local',
  formatSize(bytes),
  formatCount(misses),
  times(slowdown),
];

/** Those that cost, are large, or are advised remote; and the rest. */
export function byImportance({ objects, bytes }: Profile): [main: ProfiledObject[], rest: ProfiledObject[]] {
  const largest = objects.toSorted((a, b) => b.bytes - a.bytes).slice(0, LISTED_OBJECTS);
  const matters = (object: ProfiledObject, rank: number): boolean =>
    object.remote ||
    (rank < LISTED_OBJECTS && object.slowdown >= 1.001) ||
    (largest.includes(object) && object.bytes >= bytes / 100);
  return [objects.filter(matters), objects.filter((object, rank) => !matters(object, rank))];
}

function objectTable(profile: Profile): string {
  const [main, rest] = byImportance(profile);
  const total = (key: 'bytes' | 'misses'): number => rest.reduce((sum, object) => sum + object[key], 0);
  const others = [
    counted(rest.length, 'other object'),
    'local',
    formatSize(total('bytes')),
    formatCount(total('misses')),
    '',
  ];
  return formatTable([OBJECT_HEADINGS, ...main.map(objectRow), ...(rest.length > 0 ? [others] : [])], 2);
}

function curveTable({ curve }: Profile): string {
  const most = Math.max(curve[curve.length - 1].slowdown - 1, 0.1);
  const rows = curve.map(({ remoteShare, slowdown }) => [percent(remoteShare), times(slowdown)]);
  const bars = [
    '(the pages that cost least go first)',
    ...curve.map(({ slowdown }) => '█'.repeat(Math.round((BAR_WIDTH * (slowdown - 1)) / most))),
  ];
  return formatTable([['remote', 'slowdown'], ...rows], 0)
    .split('\n')
    .map((line, index) => `${line}  ${bars[index]}`.trimEnd())
    .join('\n');
}

export const wrapped = (lines: readonly string[]): string =>
  lines.map((line) => line.replace(new RegExp(`(?=.{${WIDTH + 1}})(.{1,${WIDTH}}) `, 'g'), '$1\n')).join('\n');

export const profileReport = (profile: Profile): string =>
  [
    wrapped([...warningLines(profile), `${commandOf(profile)}: ${summaryOf(profile)}`]),
    ...[...tenancyAnswer(profile), ...strategyAnswer(profile)].map((answer) => wrapped([answer])),
    ...strategyTable(profile),
    ...strategyLegend(profile).map((legend) => wrapped([legend])),
    wrapped(adviceOf(profile)),
    ...(profile.plan ? [planLines(profile).join('\n')] : []),
    objectTable(profile),
    curveTable(profile),
    ...tenancyTable(profile),
    wrapped(caveatsOf(profile)),
  ].join('\n\n');
