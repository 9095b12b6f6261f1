import { basename } from 'node:path';
import { watchReading } from '../../files/reading.js';
import { openSource, type Source } from '../../files/source.js';
import { InputError } from '../../input-error.js';
import type { DamonForm } from '../../workloads/trace/formats/damon.js';
import type { AnswerOptions } from '../answer.js';
import { Extent } from './extent.js';
import { heatProfileOf } from './profile.js';
import { formOf, snapshotsIn } from './read.js';
import type { HeatProfile } from './result.js';
import { type Tally, tallyOf } from './tally.js';

interface Study {
  readonly name: string;
  readonly profile: HeatProfile;
  readonly extent: Extent;
  readonly tally: Tally;
}

type OnShare = (shareRead: number) => void;

/** In two passes, so that memory does not grow with the length of the recording. */
export function study(source: Source, form: DamonForm, onShare?: OnShare): Study {
  const beginPass = (pass: number): void =>
    watchReading(({ readBytes, sizeBytes }) => onShare?.((pass + readBytes / sizeBytes) / 2));
  try {
    beginPass(0);
    const extent = new Extent(snapshotsIn(source, form));
    if (extent.cells === 0) throw new InputError('the DAMON recording has no whole snapshot', { file: source.name });
    beginPass(1);
    const tally = tallyOf(snapshotsIn(source, form), extent);
    return { name: basename(source.name), profile: heatProfileOf(form, extent, tally), extent, tally };
  } finally {
    watchReading(undefined);
  }
}

/** Undefined if the file is not DAMON's. */
export function studyFile(
  file: string,
  { plan, local, tenants }: Pick<AnswerOptions, 'plan' | 'local' | 'tenants'>,
  onShare?: OnShare,
): Study | undefined {
  const releases: (() => void)[] = [];
  try {
    const source = openSource(file, true, (release) => releases.push(release));
    const form = formOf(source);
    if (form === undefined && source.sizeBytes === undefined) {
      throw new InputError("it is not a DAMON recording, and farpage's own must be a file", { file: source.name });
    }
    if (form === undefined) return undefined;
    if (plan !== undefined)
      throw new InputError(
        'cannot write a plan: DAMON knows addresses, which change with each run. Record the program itself',
        { file: source.name },
      );
    if (local !== undefined || tenants !== undefined)
      throw new InputError(
        '--local and --tenants need a recording of the program itself: DAMON keeps no accesses to replay',
        {
          file: source.name,
        },
      );
    return study(source, form, onShare);
  } finally {
    for (const release of releases) release();
  }
}
