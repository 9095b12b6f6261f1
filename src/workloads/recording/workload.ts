import type { Workload } from '../../../machines/user/workload.js';
import type { Source } from '../../files/source.js';
import { InputError } from '../../input-error.js';
import type { WorkloadSetting } from '../workload-kind.js';
import { isRecording } from './format.js';
import { Layout } from './layout.js';
import type { MemoryObject } from './objects.js';
import { checkCache, openRecording } from './recording.js';
import { replay } from './replay.js';
import { isNameOfPart } from './splitting/part-names.js';
import { splitObjects } from './splitting/split.js';
import { stallsOfPieces } from './splitting/stalls.js';

/** All the objects as one buffer, in order of first touch, as in any other trace. */
const WHOLE = 'memory';

export function holdsRecording(source: Source): boolean {
  if (source.once) return false;
  for (const chunk of source.chunks()) return isRecording(chunk);
  return false;
}

/** Its objects are its buffers. */
export function recordedWorkload(path: string, { remoteBuffers, cacheBytes, onClose }: WorkloadSetting): Workload {
  const whole = openRecording(path, onClose);
  checkCache(whole, cacheBytes);
  // A site keeps its own name unless a part of it is asked for.
  const isWanted = ({ name }: MemoryObject): boolean => remoteBuffers.some((buffer) => isNameOfPart(buffer, name));
  const recording = whole.objects.some(isWanted) ? splitObjects(whole, stallsOfPieces(whole), isWanted) : whole;
  const { pages, objects } = recording;
  const names = objects.map(({ name }) => name);
  const isWhole = remoteBuffers.includes(WHOLE);
  if (isWhole && remoteBuffers.length > 1)
    throw new InputError(`"remote" may name objects of a recording, or "${WHOLE}" for all, but not both`, {
      file: path,
    });
  const layout = isWhole ? new Layout(pages, [WHOLE], () => 0) : new Layout(pages, names, (page) => pages.object[page]);
  // A refusal lists only the first few.
  const largestFirst = objects.toSorted((a, b) => b.peakBytes - a.peakBytes).map(({ name }) => name);
  return { buffers: [WHOLE, ...largestFirst], program: replay(recording, layout) };
}
