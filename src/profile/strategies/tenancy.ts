// `profile --tenants`: how the card fares as copies of the program are added.
import { sum } from '../../../machines/sum.js';
import { LINE_BYTES } from '../../../machines/units.js';
import type { Tenancy } from '../result.js';
import type { Survey } from '../survey/survey.js';
import type { Bench, Placement } from '../timing/bench.js';
import { Estimator } from '../timing/estimator.js';

/** `estimator` is of all the plan's tenants, and `bandwidth` the most that can be read from the card. */
export function tenancyOf(
  plan: Bench,
  survey: Survey,
  estimator: Estimator,
  advised: Placement,
  bandwidth: number,
  onTimed: () => void,
): Tenancy {
  const { tenants = 1 } = plan;
  const counts = [...Array.from({ length: Math.ceil(Math.log2(tenants)) }, (_, power) => 2 ** power), tenants];
  const bytes = [sum(survey.misses), sum(survey.misses.map((misses, page) => misses * advised[page]))].map(
    (misses) => misses * LINE_BYTES,
  );
  const steps = counts.map((copies) => {
    const own = copies === tenants ? estimator : new Estimator({ ...plan, tenants: copies }, survey, onTimed);
    const [{ slowdown: advice }] = own.simulate([advised]);
    const [allRemote, asAdvised] = [own.allRemote.slowdown, advice].map((slowdown, at) => ({
      slowdown,
      readBandwidth: (copies * bytes[at]) / (own.localSeconds * slowdown),
    }));
    return { copies, allRemote, advice: asAdvised };
  });
  const copiesToFill = ({ readBandwidth }: Tenancy['steps'][number]['advice']): number | null =>
    readBandwidth > 0 ? Math.ceil(bandwidth / readBandwidth) : null;
  const saturatesAt = { allRemote: copiesToFill(steps[0].allRemote), advice: copiesToFill(steps[0].advice) };
  return { copies: tenants, bandwidth, steps, saturatesAt };
}
