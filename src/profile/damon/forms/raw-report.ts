import { InputError } from '../../../input-error.js';
import { numberIn, type Region, regionsOf, type Snapshot, timeIn } from './snapshot.js';

const REGION = /^([\da-f]+)-([\da-f]+) *\([^)]*\):?\s+(-?\d+)/i;
const SETTING = /^([a-z][\w ]*):\s*(.*)$/i;

/** What `damo report access --raw_form` prints, as did `damo report raw`. */
export function* rawSnapshots(lines: Iterable<string>): Generator<Snapshot> {
  let baseNs = 0;
  let open: { target: string; startNs: number; endNs: number; regions: Region[] } | undefined;
  let linesLeft = Number.NaN;
  const closed = (): Snapshot[] => (open === undefined ? [] : [{ ...open, isBroken: linesLeft !== 0 }]);
  for (const written of lines) {
    const line = written.trim();
    if (line === '' || line.startsWith('#')) continue;
    const region = REGION.exec(line);
    const [, key, value] = SETTING.exec(line) ?? [];
    if (key === 'base_time_absolute') baseNs = timeIn(value, key);
    else if (/^data.source$/.test(key) && value === 'damon_stat')
      yield { target: '', endNs: 0, regions: [], isOfPercentiles: true };
    else if (key === 'monitoring_start') {
      yield* closed();
      const startNs = baseNs + timeIn(value, key);
      [open, linesLeft] = [{ target: 'target', startNs, endNs: startNs, regions: [] }, Number.NaN];
    } else if (open === undefined) continue;
    else if (key === 'monitoring_end') open.endNs = baseNs + timeIn(value, key);
    else if (key === 'target_id') open.target = `target ${value}`;
    else if (key === 'nr_regions') linesLeft = numberIn(value, key);
    else if (region !== null) {
      linesLeft--;
      open.regions.push(...regionsOf(Number(`0x${region[1]}`), Number(`0x${region[2]}`), Number(region[3])));
    } else if (key === undefined) throw new InputError('expected a region, as START-END (SIZE) ACCESSES');
  }
  yield* closed();
}
