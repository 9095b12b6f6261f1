// Reads the output of `lscpu`. Its labels are translated, so they are known by what stays the same in each language.
import { bytesOf, type CacheFacts, type Facts, numbersIn, unlessEmpty } from '../facts.js';

const THREADS_PER_CORE =
  /(?:Thread\(s\)\s+(?:per\s+core|pro\s+Kern|par\s+c\S+)|每个核的线程数|コアあたりのスレッド数)\s*:\s*(\d+)/i;
const CORES_PER_SOCKET =
  /(?:Core\(s\)\s+per\s+socket|Kern\(e\)\s+pro\s+Sock\S+|C\S+ur\(s\)\s+par\s+socket|每个座的核数|ソケットあたりのコア数)\s*:\s*(\d+)/i;
const MODEL = /:\s*((?:Intel\(R\)\s+(?:Xeon|Core)|AMD\s+(?:EPYC|Ryzen)|Neoverse)[^\n:]{0,60})(?:\n|$)/i;
const NODE_CPUS = /NUMA[^\d:]{0,12}(\d+)[^\d:]{0,24}:[ \n]?((?:\d+(?:\s*[,-]\s*\d+)*)?)/g;

function numberAfter(pattern: RegExp, text: string): number | undefined {
  const [, digits] = pattern.exec(text) ?? [];
  return Number(digits?.replace(',', '.')) || undefined;
}

/** The figure beside "CPU MHz" is often that of an idle core. */
function clockIn(text: string): number | undefined {
  const most = numberAfter(/(?:max|最大)[^:]{0,40}?MHz[^\n:]{0,4}:\s*(\d+[.,]?\d*)/i, text);
  const [named, bogus] = [/@\s+(\d\.\d+)\s*GHz/, /BogoMIPS\s*:\s*(\d{4,}[.,]?\d*)/i].map((each) =>
    numberAfter(each, text),
  );
  return (most && most * 1e6) ?? (named && named * 1e9) ?? (bogus && bogus * 5e5);
}

/** Old versions give the size of one cache, as in 32K. New ones give the sum of all, with or without their count. */
function cacheIn(level: string, text: string, cores: number | undefined, usualCount?: number): CacheFacts | undefined {
  const pattern = String.raw`\b${level}(?:[\s-]+[^\s:\d]+){0,2}\s*:\s*(\d+(?:[.,]\d+)?)\s*([KMG])(iB|io)?\b(?:\s*\((\d+)\s)?`;
  const [, digits, unit, isSum, instances] = new RegExp(pattern).exec(text) ?? [];
  if (digits === undefined) return undefined;
  if (!isSum) return { bytes: bytesOf(digits, unit) };
  const count = Number(instances) || usualCount;
  if (count === undefined) return undefined;
  // A sum is printed to two or three digits, and one cache's size is a round number.
  const roughly = bytesOf(digits, unit) / count;
  const step = 2 ** (Math.floor(Math.log2(roughly)) - (level === 'L3' ? 7 : 2));
  return { bytes: Math.round(roughly / step) * step, cores: cores && Math.max(Math.round(cores / count), 1) };
}

export function readLscpu(text: string): Facts {
  const threadsPerCore = numberAfter(THREADS_PER_CORE, text);
  const coresPerSocket = numberAfter(CORES_PER_SOCKET, text);
  const cpus = new Map([...text.matchAll(NODE_CPUS)].map(([, node, list]) => [Number(node), numbersIn(list)]));
  const threads = numberAfter(/^ ?CPU(?:\(s\))?\s*:\s*(\d+)/m, text) ?? ([...cpus.values()].flat().length || undefined);
  const cores = threads && threadsPerCore && threads / threadsPerCore;
  return {
    cpus: unlessEmpty(cpus),
    model: MODEL.exec(text)?.[1].trim() ?? (/AuthenticAMD/.test(text) ? 'AMD' : undefined),
    clockHz: clockIn(text),
    threadsPerCore,
    coresPerSocket,
    l1: cacheIn('L1d', text, cores, cores),
    l2: cacheIn('L2', text, cores, cores),
    l3: cacheIn('L3', text, cores, cores && coresPerSocket && cores / coresPerSocket),
  };
}
