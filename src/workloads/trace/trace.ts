import { z } from 'zod';
import { PAGE_BYTES } from '../../../machines/units.js';
import type { Program, Workload } from '../../../machines/user/workload.js';
import { openSource, type Source, STANDARD_INPUT } from '../../files/source.js';
import { InputError } from '../../input-error.js';
import type { WorkloadKind } from '../workload-kind.js';
import { formatNames } from './formats/index.js';
import { FOOTPRINT_LIMIT_BYTES } from './page-numbering.js';
import { readTrace } from './read-trace.js';

const buffer = 'memory';

const keys = z.strictObject({
  file: z.string().min(1).describe('The trace: plain, gzip or xz. `-` is standard input.'),
  format: z.enum(formatNames).optional().describe('By default, the one format that the content fits.'),
});

function countPages(source: Source, format: string | undefined): number {
  let pages = 0;
  for (const stretch of readTrace(source, format, 0)) pages = stretch.pages;
  return pages;
}

/** With no count of its pages, the buffer is mapped at the largest size, and is given frames as the trace needs them. */
const replay = (source: Source, named: string | undefined, countedPages: number | undefined): Program =>
  function* (host) {
    const lazily = countedPages === undefined;
    let populatedPages = countedPages ?? 0;
    yield { op: 'alloc', buffer, sizeBytes: lazily ? FOOTPRINT_LIMIT_BYTES : populatedPages * PAGE_BYTES, lazily };
    for (const { list, format, pages, instructions } of readTrace(source, named, host.addressOf(buffer))) {
      host.publish({ details: { format, pages, ...(instructions > 0 && { instructions }) } });
      if (pages > populatedPages) {
        if (!lazily) throw new InputError('the trace changed while it was being read', { file: source.name });
        yield { op: 'populate', buffer, sizeBytes: pages * PAGE_BYTES };
        populatedPages = pages;
      }
      yield { op: 'run', threads: [[list]], timed: true };
    }
  };

export const trace: WorkloadKind<z.infer<typeof keys>> = {
  name: 'trace',
  description: `Replays a program's memory trace: ${formatNames.join(', ')}`,
  keys,
  prepare({ file, format }, setting): Workload {
    const needsCount = setting.remoteBuffers.includes(buffer);
    const path = file === STANDARD_INPUT ? file : setting.resolve(file);
    const source = openSource(path, needsCount || setting.repeats, (release) => setting.onClose(release));
    if (!needsCount && !source.once) {
      // A file of the wrong kind is refused now, not when its process starts.
      const stretches = readTrace(source, format, 0);
      stretches.next();
      stretches.return(undefined);
    }
    return { buffers: [buffer], program: replay(source, format, needsCount ? countPages(source, format) : undefined) };
  },
};
