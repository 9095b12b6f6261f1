// A busy fat tree of 1,024 nodes, or so many, beside another build: node bench/scale.js OTHER/dist/farpage.js [NODES]
// It takes minutes, and needs 3 GB for each 1,024 nodes. Every invariant is on, and Node gets no flag.
import { writeFileSync } from 'node:fs';
import { busyTree, tenantsPushedOut } from './busy-tree.js';
import { inScratch, judge, measuredRun, otherBuild } from './trace-tools.js';

function measure(nodes, build) {
  writeFileSync(inScratch('tree.json'), JSON.stringify(busyTree(nodes, nodes / 2)));
  const { result, cpuSeconds, wallSeconds, peakMiB } = measuredRun('tree.json', build);
  const gigabytes = (peakMiB * 2 ** 20) / 1e9;
  judge(
    tenantsPushedOut(result) === nodes / 2,
    `${build ? 'the other' : 'this'} build, ${nodes} nodes: ${tenantsPushedOut(result)} tenants pushed out in ` +
      `${wallSeconds.toFixed(0)} s (${cpuSeconds.toFixed(0)} of cpu) and ${gigabytes.toFixed(2)} GB`,
  );
  return { gigabytes, cpuSeconds };
}

const nodes = Number(process.argv[3] ?? 1024);
const [other, own] = [measure(nodes, otherBuild()), measure(nodes)];
const [speed, memory] = [other.cpuSeconds / own.cpuSeconds, own.gigabytes / other.gigabytes];
judge(speed >= 2, `this build is ${speed.toFixed(2)} times as fast; at least 2`);
judge(memory <= 0.5, `it takes ${memory.toFixed(2)} times the memory; at most 0.5`);
