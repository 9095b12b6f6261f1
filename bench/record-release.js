// The CPU time of recording, against another build's: node bench/record-release.js OTHER/dist/farpage.js
import { programs } from './profile-programs.js';
import { judge, otherBuild, shell } from './trace-tools.js';

const RUNS = 3;
const builds = ['"$FARPAGE"', otherBuild()];
const record = (build, command) => shell(`"$NODE" ${build} record --out app.rec -- ${command} >/dev/null`).cpuSeconds;

// The first use builds the recorder.
for (const build of builds) record(build, 'true');

for (const [name, command] of Object.entries(programs)) {
  const runs = Array.from({ length: RUNS }, () => builds.map((build) => record(build, command)));
  const [own, other] = builds.map((_, at) => Math.min(...runs.map((pair) => pair[at])));
  judge(
    own <= other,
    `${name}: ${own.toFixed(1)} s, which is ${(own / other).toFixed(2)} times the other build's (at most 1)`,
  );
}
