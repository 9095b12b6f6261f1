// Gives the command input past each limit on scenarios and sweeps, and measures what the refusal costs.
import { writeFileSync } from 'node:fs';
import { inScratch, judge, shell } from './trace-tools.js';

const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');

const CASES = {
  'file size': ['#'.repeat(5e6)],
  nesting: ['- '.repeat(1e6)],
  aliases: [`a: &a 1\nb: [${'*a,'.repeat(1e5)}]`],
  'aliases of aliases': [`a0: &a0 []\n${lines(20, (i) => `a${i + 1}: &a${i + 1} [${`*a${i},`.repeat(9)}]`)}`],
  values: [`[${'1,'.repeat(2e6)}]`],
  items: [lines(1e5, (i) => `key${i}: 1`)],
  nodes: [`processes: []\ntopology:\n  nodes:\n${lines(16_385, (i) => `    - name: n${i}`)}`],
  memory: ['processes: []\ntopology: { memory: 1000TiB }'],
  processes: [`processes:\n${lines(32_769, (i) => `  - { name: p${i}, workload: { kind: lookup } }`)}`],
  points: ['processes: []', 'sweep --vary seed=1..1000 --vary kernel.passes=1..1000'],
};

for (const [limit, [text, command = 'run']] of Object.entries(CASES)) {
  writeFileSync(inScratch('input.yaml'), text);
  const { stderr, cpuSeconds } = shell(`"$NODE" -r ./peak.cjs "$FARPAGE" ${command} input.yaml; [ $? = 2 ]`);
  const peakMB = /peak (\d+)/.exec(stderr)[1] / 1e3;
  const cost = `${cpuSeconds.toFixed(2)} s of CPU, ${peakMB.toFixed(0)} MB`;
  judge(cpuSeconds <= 1.5 && peakMB <= 512, `${limit}: ${cost}; ${stderr.split('\n')[0]}`);
}
