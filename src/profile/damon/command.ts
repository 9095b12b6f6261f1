import { notify, Pace, showStatus } from '../../campaign/progress.js';
import { writeWhole } from '../../files/output.js';
import type { ProfileFlags } from '../command.js';
import { heatHtml } from './page.js';
import { heatReport } from './report.js';
import { studyFile } from './study.js';

function studyInSight(file: string, flags: ProfileFlags): ReturnType<typeof studyFile> {
  const pace = new Pace();
  try {
    return studyFile(file, flags, (share) => showStatus(pace.line(share, 'reading')));
  } finally {
    showStatus('');
  }
}

/** Returns false, having done nothing, if the file is not DAMON's. */
export function profileDamon(file: string, flags: ProfileFlags): boolean {
  const studied = studyInSight(file, flags);
  if (studied === undefined) return false;
  for (const flag of ['set', 'machine', 'within', 'exact'] as const) {
    if (flags[flag] !== undefined) notify(`--${flag} has no effect: a DAMON recording is not simulated`);
  }
  const { name, profile, extent, tally } = studied;
  console.log(flags.json ? JSON.stringify(profile, null, 2) : heatReport(name, profile));
  if (flags.html !== undefined) writeWhole(flags.html, heatHtml(name, profile, extent, tally));
  return true;
}
