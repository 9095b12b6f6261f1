// Where each way of placing pages puts them at the start, given the same share of local memory.
import type { Recording } from '../../workloads/recording/recording.js';
import { type Residency, STEPS } from '../residency.js';
import type { Placement } from '../timing/bench.js';

export type Placements = Readonly<Record<'ideal' | 'advice' | 'first-touch' | 'interleave', Placement>>;

function cheapest(residency: Residency, costs: Float64Array, share: number): Placement {
  const { order, counts } = residency.exodus(costs);
  const placement = new Uint8Array(costs.length);
  for (const page of order.slice(0, counts[Math.round(STEPS * (1 - share))])) placement[page] = 1;
  return placement;
}

/** A page is local if there is room when it is first touched. */
function firstTouch({ pages: { born, died, peakLines, count } }: Recording, roomLines: number): Placement {
  const placement = new Uint8Array(count);
  const freedLines = new Map<number, number>();
  let [time, leftLines] = [0, roomLines];
  for (const page of Int32Array.from(born.keys()).sort((a, b) => born[a] - born[b] || a - b)) {
    for (; time <= born[page]; time++) leftLines += freedLines.get(time) ?? 0;
    if (peakLines[page] > leftLines) placement[page] = 1;
    else {
      const end = Math.max(died[page], time);
      leftLines -= peakLines[page];
      freedLines.set(end, (freedLines.get(end) ?? 0) + peakLines[page]);
    }
  }
  return placement;
}

/** In order of address, with the two shares as the weights. */
function interleaved({ pages }: Recording, share: number): Placement {
  const placement = new Uint8Array(pages.count);
  let owedLines = 0;
  for (const page of pages.inOrder()) {
    owedLines += (1 - share) * pages.peakLines[page];
    if (owedLines < pages.peakLines[page] / 2) continue;
    placement[page] = 1;
    owedLines -= pages.peakLines[page];
  }
  return placement;
}

/** `costsNs` is what each page costs if it is far. The advice knows only each object's mean. */
export function placementsFor(
  recording: Recording,
  residency: Residency,
  costsNs: Float64Array,
  share: number,
): Placements {
  const { object, peakLines } = recording.pages;
  const [objectNs, objectLines] = [0, 1].map(() => new Float64Array(recording.objects.length));
  for (const [page, owner] of object.entries()) {
    objectNs[owner] += costsNs[page];
    objectLines[owner] += peakLines[page];
  }
  const meansNs = costsNs.map((_, page) => (peakLines[page] * objectNs[object[page]]) / objectLines[object[page]]);
  return {
    ideal: cheapest(residency, costsNs, share),
    advice: cheapest(residency, meansNs, share),
    'first-touch': firstTouch(recording, share * residency.peakLines),
    interleave: interleaved(recording, share),
  };
}
