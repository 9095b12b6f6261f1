// What the advice saves on ordinary programs, and what its plan then places. It needs NumPy, sqlite3, perl, jq, zstd, mawk and g++.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { inScratch, judge, shell, writeNumbers } from './trace-tools.js';

const source = (name) => `'${fileURLToPath(new URL(`programs/${name}`, import.meta.url))}'`;
const percent = (share) => `${(100 * share).toFixed(0)}%`;

writeNumbers(2e6);
const records = Array.from({ length: 150_000 }, (_, id) => ({
  id,
  user: `user${(id * 7919) % 5000}`,
  tags: [id % 7, id % 11],
}));
writeFileSync(inScratch('records.json'), JSON.stringify(records));
writeFileSync(
  inScratch('unit.cc'),
  '#include <regex>\nbool matches(const char *text) { return std::regex_match(text, std::regex("a+")); }\n',
);
shell(`c++ -O2 -g ${source('container.cc')} -o container; cp ${source('arrays.py')} ${source('tables.sql')} .`);

/** Each has its command, and the least that it must save. */
const programs = {
  container: ['./container', 0.45],
  arrays: ['/usr/bin/python3 arrays.py', 0.3],
  sqlite: ["sqlite3 :memory: '.read tables.sql'", 0.3],
  perl: [`perl -ne '$seen{$_}++; END { print scalar keys %seen }' numbers.txt`, 0],
  mawk: [`mawk '{ seen[$1]++ } END { print length(seen) }' numbers.txt`, 0],
  jq: [`jq 'group_by(.user) | length' records.json`, 0],
  zstd: ['zstd -qf -12 --single-thread numbers.txt', 0],
  'g++': ['g++ -S unit.cc', 0],
};

for (const [name, [command, least]] of Object.entries(programs)) {
  if (process.argv.length > 2 && !process.argv.includes(name)) continue;
  const { bytes, advice, byPages, plan } = JSON.parse(
    shell(`"$NODE" "$FARPAGE" profile --json --plan plan -- ${command}`).stdout,
  );
  const [native, placed] = [command, `plan/run --far 0 ${command}`].map((line) => shell(line));
  const isSame = native.stdout === placed.stdout && !placed.stderr.includes('unplaced');
  judge(
    advice.remoteShare >= least && isSame,
    `${name}, of ${(bytes / 2 ** 20).toFixed(0)} MiB: ${percent(advice.remoteShare)} by objects, ${percent(byPages.remoteShare)} by pages, ` +
      `${percent(plan.remoteShare)} by its plan, under which its output is ${isSame ? 'the same' : 'WRONG'}`,
  );
}
