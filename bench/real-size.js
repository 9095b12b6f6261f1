// Servers of real size, with every invariant on: node bench/real-size.js OTHER/dist/farpage.js
// The other build runs the same case at a 256th of the size. It takes a few minutes.
import { writeFileSync } from 'node:fs';
import { inScratch, judge, measuredRun, otherBuild } from './trace-tools.js';

/** A program fills a buffer that is larger than local memory, so the monitor moves its oldest pages to the lender. */
const filling = (localMiB, farMiB, usedMiB) => ({
  until: '100000s',
  platform: 'turin',
  topology: {
    nodes: [
      { name: 'host', memory: `${localMiB}MiB` },
      { name: 'card', memory: `${farMiB}MiB`, lends: `${farMiB}MiB` },
    ],
    links: [['host', 'card']],
  },
  kernel: { hugePages: 'always' },
  monitor: { transparent: true },
  processes: [{ name: 'p', workload: { kind: 'script', steps: [{ alloc: 'data', size: `${usedMiB}MiB` }] } }],
});

function measure(scenario, build) {
  writeFileSync(inScratch('server.json'), JSON.stringify(scenario));
  const { result, cpuSeconds, peakMiB } = measuredRun('server.json', build);
  const [{ outcome, peakRemotePages }] = result.processes;
  if (outcome !== 'exited') throw new Error(`the program ended as "${outcome}"`);
  return { cpuSeconds, megabytes: (peakMiB * 2 ** 20) / 1e6, remoteGiB: peakRemotePages / 2 ** 18 };
}

const other = measure(filling(3 * 1024, 2 * 1024, 3600), otherBuild());
const idle = measure(filling(3 * 2 ** 20, 2 * 2 ** 20, 2));
judge(
  idle.megabytes < 200,
  `a server of 3 TiB with a card of 2 TiB starts in ${idle.megabytes.toFixed(0)} MB; under 200`,
);

const { cpuSeconds, megabytes, remoteGiB } = measure(filling(768 * 1024, 512 * 1024, 900 * 1024));
const speed = (256 * other.cpuSeconds) / cpuSeconds;
judge(
  cpuSeconds < 300,
  `900 GiB on a node of 768 GiB, of which ${remoteGiB.toFixed(0)} go out, take ${cpuSeconds.toFixed(0)} s of cpu; under 300. ` +
    `For each GiB that is ${speed.toFixed(0)} times as fast as the other build`,
);
judge(megabytes < 1200, `they take ${megabytes.toFixed(0)} MB; under 1200`);
