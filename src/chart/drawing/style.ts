const LIGHT = {
  paper: '#ffffff',
  tint: '#f3f5f8',
  ink: '#1b222c',
  faint: '#586273',
  line: '#7d8898',
  guard: '#8a4b00',
  action: '#0d6a72',
  sent: '#6b3fa0',
  success: '#14733a',
  failure: '#c2271b',
  fault: '#fff2d1',
  violation: '#fdd9d4',
};

type Palette = typeof LIGHT;

const DARK: Palette = {
  paper: '#181c22',
  tint: '#222831',
  ink: '#e4e8ee',
  faint: '#9ba6b5',
  line: '#7c889a',
  guard: '#f0bf7c',
  action: '#74cfd6',
  sent: '#c9aaf5',
  success: '#6fd694',
  failure: '#ff948a',
  fault: '#3b2f14',
  violation: '#5e2420',
};

const SHAPES = `.chart{font:12px Helvetica,Arial,"Liberation Sans",sans-serif;text-rendering:geometricPrecision}
.chart .title{font-size:19px}.chart .name{font-size:14px}.chart .title,.chart .name,.chart .event,.chart .group,.chart .success,.chart .failure{font-weight:bold}
.chart .prose{font-style:italic}.chart .final>rect{stroke-width:3}.chart .wire{fill:none;stroke-width:1.2}
.chart .region>rect,.chart .any>rect,.chart .eventless>.wire{stroke-dasharray:5 3}.chart .lane{opacity:.35}`;

const toured = (outcome: string, colour: string): string =>
  `.chart .${outcome}>.wire{stroke:${colour};stroke-width:2.6}.chart .${outcome}>.head,.chart tspan.${outcome}{fill:${colour}}`;

const colours = ({
  paper,
  tint,
  ink,
  faint,
  line,
  guard,
  action,
  sent,
  success,
  failure,
  fault,
  violation,
}: Palette): string =>
  `.chart text,.chart circle{fill:${ink}}.chart .prose,.chart .aside,.chart .group{fill:${faint}}.chart .sent{fill:${sent}}
.chart .guard{fill:${guard}}.chart .action{fill:${action}}.chart .wire{stroke:${line}}.chart .head{fill:${line}}
.chart rect{fill:${paper}}.chart .state>rect,.chart .any>rect{stroke:${line}}.chart .leaf>rect,.chart .card>rect{fill:${tint}}
${toured('success', success)}${toured('failure', failure)}${toured('both', ink)}
.chart .fault>rect{fill:${fault}}.chart .violation>rect{fill:${violation}}`;

/** For a file of its own, in CSS that old viewers read too. */
export const fileStyle = (): string =>
  `${SHAPES}\n${colours(LIGHT)}\n@media (prefers-color-scheme:dark){${colours(DARK)}}`;

/** For a page, whose reader may switch between light and dark. */
export function pageStyle(): string {
  const pairs = Object.entries(LIGHT).map(([name, light]) => [
    name,
    `light-dark(${light},${DARK[name as keyof Palette]})`,
  ]);
  return `${SHAPES}\n${colours(Object.fromEntries(pairs))}`;
}
