// Replays lackey traces of two real programs, and compares the counts with the file's and with cachegrind's.
import { judge, lackey, replay, shell, writeNumbers } from './trace-tools.js';

const caches = [
  { sizeBytes: 32768, ways: 4 },
  { sizeBytes: 32768, ways: 8 },
  { sizeBytes: 16384, ways: 2 },
];

function cachegrindMisses(program, { sizeBytes, ways }) {
  const flags = `--cache-sim=yes --D1=${sizeBytes},${ways},64 --cachegrind-out-file=/dev/null`;
  const { stderr } = shell(`valgrind --tool=cachegrind ${flags} ${program} >/dev/null`);
  return Number(/D1 {2}misses: +([\d,]+)/.exec(stderr)[1].replaceAll(',', ''));
}

function farpageMisses({ sizeBytes, ways }) {
  const settings = [
    `l1.size=${sizeBytes}`,
    `l1.ways=${ways}`,
    'l1.replacement=lru',
    'prefetch=false',
    'writeStreaming=false',
  ];
  return replay(`trace ${settings.map((setting) => `--set platform.${setting}`).join(' ')}`).result.l1Misses;
}

const linesLike = (pattern) => Number(shell(`grep -c '${pattern}' trace`).stdout);

writeNumbers(8000);
for (const program of ['gzip -c numbers.txt', 'sort --parallel=1 -S 8M numbers.txt']) {
  console.log(program);
  shell(`${lackey(program)} | cat > trace`);
  const [loads, stores] = [linesLike('^ [LM] '), linesLike('^ [SM] ')];
  const { result } = replay('trace --remote 50% --baseline');
  judge(result.loads === loads, `${result.loads} loads, and ${loads} in the file`);
  judge(result.stores === stores, `${result.stores} stores, and ${stores} in the file`);
  judge(
    result.slowdown > 1 && result.remoteReads > 0,
    `with half of its ${result.details.pages} pages remote: slowdown ${result.slowdown.toFixed(3)}, ` +
      `${result.remoteReads} lines read and ${result.remoteWrites} written remotely`,
  );
  for (const cache of caches) {
    const [ours, theirs] = [farpageMisses(cache), cachegrindMisses(program, cache)];
    const percent = 100 * (ours / theirs - 1);
    const name = `${cache.sizeBytes / 1024} KiB, ${cache.ways} ways`;
    judge(
      Math.abs(percent) <= 1,
      `${name}: ${ours} L1 misses, cachegrind ${theirs} (${percent.toFixed(3)}%, within 1%)`,
    );
  }
}
