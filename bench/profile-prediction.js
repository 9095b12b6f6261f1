// Measures this machine with "farpage machine --measure", and predicts the native user times of programs on it.
// Arguments choose the programs. It needs sqlite3, xz, bzip2, zstd, perl, mawk and jq, and takes about ten minutes.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { chosen, programs } from './profile-programs.js';
import { inScratch, judge, shell, writeNumbers } from './trace-tools.js';
import { median } from './xstate-peer.js';

const KERNELS = ['chase2', 'chase8', 'gather', 'stream', 'search'];
const ROUNDS = 3;

writeNumbers(1e6);
shell('head -c 2000000 numbers.txt > part.txt');
shell('head -n 400000 numbers.txt > some.txt');
shell("mawk 'NR % 50' numbers.txt > fewer.txt");
shell("mawk '{ print $1, 2 * $1 + 1 + $1 % 2 }' some.txt > pairs.txt");
shell('cat numbers.txt numbers.txt numbers.txt > thrice.txt');

const SCRIPTS = {
  'dictionary.py': 'd = {str(i): i for i in range(2_000_000)}',
  'index.sql': `create table t(a integer, b text);
    with recursive n(i) as (select 1 union all select i + 1 from n where i < 400000)
      insert into t select (i * 2654435761) % 1000003, printf('%040d', i * i) from n;
    create index ta on t(a);
    select count(*), sum(length(y.b)) from t x join t y on y.a = (x.a * 7) % 1000003;`,
  'count.pl': 'while (<>) { chomp; $seen{$_}++ } print scalar(keys %seen), "\\n";',
  'sum.awk': '{ total[$1 % 200003] += sqrt($1) } END { for (key in total) sum += total[key]; print sum }',
  'many.c': Array.from(
    { length: 150 },
    (_, n) =>
      `int f${n}(int *a, int n) { int s = ${n}; for (int i = 0; i < n; i++) s += a[i] % (i + ${n}) ? a[i] * ${n} : s >> 1; return s; }`,
  ).join('\n'),
};
for (const [name, text] of Object.entries(SCRIPTS)) writeFileSync(inScratch(name), `${text}\n`);

const GROUPS = {
  microbenchmarks: Object.fromEntries(KERNELS.map((kernel) => [kernel, `./${kernel}`])),
  'programs that the model was developed on': {
    ...programs,
    sqlite: "sqlite3 :memory: '.read index.sql'",
    gzip: 'gzip -c numbers.txt',
    bzip2: 'bzip2 -c numbers.txt',
    zstd: 'zstd -12 --single-thread -c numbers.txt',
    perl: 'perl count.pl numbers.txt',
    mawk: 'mawk -f sum.awk numbers.txt',
    jq: "jq -s 'map(. * 2) | unique | length' part.txt",
  },
  'programs chosen once it was fixed': {
    tsort: 'tsort pairs.txt',
    // It exits with 1, since the files differ.
    diff: 'sh -c "diff numbers.txt fewer.txt || true"',
    grep: 'grep -c -x -F -f some.txt numbers.txt | cat',
    sed: "sed -E 's/([0-9])([0-9]{3})$/\\1,\\2/' part.txt",
    cc1: '"$(cc -print-prog-name=cc1)" -quiet -O2 many.c -o -',
    shuf: 'shuf --random-source=thrice.txt thrice.txt',
  },
};
const commands = Object.assign({}, ...Object.values(GROUPS));
const names = chosen(Object.keys(commands));
const farpage = (words) => shell(`"$NODE" "$FARPAGE" ${words}`).stdout;

const source = fileURLToPath(new URL('kernels.c', import.meta.url));
for (const kernel of KERNELS) shell(`cc -O2 -g -DKERNEL=${kernel} '${source}' -o ${kernel}`);

// On both sides of the probes, and the least of each, since other work only ever adds. A profile leaves out the kernel's time.
const timeAll = () =>
  Array.from({ length: ROUNDS }, () => names.map((name) => shell(`${commands[name]} >/dev/null`).userSeconds));
const before = timeAll();
console.log(farpage('machine --measure --out here.yaml'));
const rounds = [...before, ...timeAll()];

const errors = new Map();
for (const [at, name] of names.entries()) {
  farpage(`record --out program.rec -- ${commands[name]} >/dev/null`);
  const { localSeconds } = JSON.parse(farpage('profile --json --machine here.yaml program.rec'));
  const [least, most] = [Math.min, Math.max].map((pick) => pick(...rounds.map((round) => round[at])));
  const percent = 100 * (localSeconds / least - 1);
  console.log(
    `${name}: ${localSeconds.toFixed(2)} s, natively ${least.toFixed(2)} to ${most.toFixed(2)} s (${percent.toFixed(0)}%)`,
  );
  errors.set(name, Math.abs(percent));
}

for (const [title, group] of Object.entries({ ...GROUPS, all: commands })) {
  const own = Object.keys(group).flatMap((name) => errors.get(name) ?? []);
  if (own.length === 0) continue;
  const [middle, worst] = [median(own), Math.max(...own)];
  judge(
    middle <= 15 && worst <= 35,
    `${title}: ${middle.toFixed(0)}% in the median, ${worst.toFixed(0)}% at worst (15% and 35%)`,
  );
}
