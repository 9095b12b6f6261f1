import { basename } from 'node:path';
import { notify, Pace, showStatus } from '../../campaign/progress.js';
import { writeWhole } from '../../files/output.js';
import { watchReading } from '../../files/reading.js';
import { openSource, type Source } from '../../files/source.js';
import { InputError } from '../../input-error.js';
import type { DamonForm } from '../../workloads/trace/formats/damon.js';
import type { ProfileFlags } from '../command.js';
import { Extent } from './extent.js';
import { heatHtml } from './page.js';
import { heatProfileOf } from './profile.js';
import { formOf, snapshotsIn } from './read.js';
import { heatReport } from './report.js';
import type { HeatProfile } from './result.js';
import { type Tally, tallyOf } from './tally.js';

/** In two passes, so that memory does not grow with the length of the recording. */
export function study(source: Source, form: DamonForm): { profile: HeatProfile; extent: Extent; tally: Tally } {
  const pace = new Pace();
  const showPass = (pass: number): void =>
    watchReading(({ readBytes, sizeBytes }) => showStatus(pace.line((pass + readBytes / sizeBytes) / 2, 'reading')));
  try {
    showPass(0);
    const extent = new Extent(snapshotsIn(source, form));
    if (extent.cells === 0) throw new InputError('the DAMON recording has no whole snapshot', { file: source.name });
    showPass(1);
    const tally = tallyOf(snapshotsIn(source, form), extent);
    return { profile: heatProfileOf(form, extent, tally), extent, tally };
  } finally {
    watchReading(undefined);
    showStatus('');
  }
}

/** Returns false, having done nothing, if the file is not DAMON's. */
export function profileDamon(file: string, flags: ProfileFlags): boolean {
  const releases: (() => void)[] = [];
  try {
    const source = openSource(file, true, (release) => releases.push(release));
    const form = formOf(source);
    if (form === undefined && source.sizeBytes === undefined) {
      throw new InputError("it is not a DAMON recording, and farpage's own must be a file", { file: source.name });
    }
    if (form === undefined) return false;
    if (flags.plan !== undefined)
      throw new InputError(
        'cannot write a plan: DAMON knows addresses, which change with each run. Record the program itself',
        { file: source.name },
      );
    for (const flag of ['set', 'machine', 'within', 'exact'] as const) {
      if (flags[flag] !== undefined) notify(`--${flag} has no effect: a DAMON recording is not simulated`);
    }
    const { profile, extent, tally } = study(source, form);
    const name = basename(source.name);
    console.log(flags.json ? JSON.stringify(profile, null, 2) : heatReport(name, profile));
    if (flags.html !== undefined) writeWhole(flags.html, heatHtml(name, profile, extent, tally));
    return true;
  } finally {
    for (const release of releases) release();
  }
}
