import { Sights, type Stage } from './aims.js';
import type { FaultIntent } from './faults.js';
import { choose, LINK_FAULTS, type LinkFault, type Outline, type Written } from './trial.js';

/** A kind of fault, and the part or the two ends of the link that it strikes. */
export interface Exposure {
  readonly fault: LinkFault | 'crash';
  readonly at: readonly string[];
}

type Links = Pick<Outline, 'nodes' | 'own'>;

/** A link that declares nothing is a network's: slow or lossy. Only a node's packets are known to bear repeating. */
const UNDECLARED: readonly LinkFault[] = ['delay', 'cut', 'lose'];

/** An event strikes every link between its two ends, so all of those must allow it. */
export const allows = ({ own }: Links, [a, b]: readonly string[], fault: LinkFault): boolean =>
  (own?.links ?? []).every(
    ({ ends, faults, carriesPackets }) =>
      !(ends.includes(a) && ends.includes(b)) ||
      (faults ?? (carriesPackets ? LINK_FAULTS : UNDECLARED)).includes(fault),
  );

export const hasDeclaredFaults = ({ own }: Links): boolean =>
  own !== undefined && (own.links.some(({ faults }) => faults?.length) || own.parts.some(({ mayCrash }) => mayCrash));

/** Each fault that the user's own parts and links could have, and whether it may be generated. */
export function exposures(outline: Links): (Exposure & { readonly isAllowed: boolean })[] {
  const { links = [], parts = [] } = outline.own ?? {};
  return [
    ...LINK_FAULTS.flatMap((fault) =>
      links.map(({ ends }) => ({ fault, at: ends, isAllowed: allows(outline, ends, fault) })),
    ),
    ...parts.map(({ name, mayCrash }) => ({ fault: 'crash' as const, at: [name], isAllowed: mayCrash })),
  ];
}

/** Nothing is known of a user's timeouts, so times are shares of how long the run is without faults. */
const SHARES = [0.001, 0.003, 0.01, 0.03, 0.1, 0.1, 0.3, 1];
const TINY_SPAN_US = 1000;

function actionOf(
  { fault, at }: Exposure,
  { target, length }: FaultIntent,
  timeOf: (share: number) => string,
): Written {
  if (fault === 'crash') return { crash: at[0] };
  const link = { [fault]: target & 0x100 ? at.toReversed() : at, for: timeOf(choose(SHARES.slice(2), length)) };
  const by = timeOf(choose(SHARES, length >> 8));
  // What a part sends as it starts is on its way before any event can begin.
  if (fault === 'delay') return { ...link, by, inFlight: true };
  const way = (target >> 9) % 2 === 0 && { oneWay: true };
  if (fault === 'duplicate') return { ...link, by, ...way };
  return { ...link, ...way, ...(fault === 'lose' && { share: choose(['25%', '50%'], length >> 12) }) };
}

/** Faults of the user's own parts and links, most of them aimed at a state of those parts. */
export function ownFaults(intents: readonly FaultIntent[], stage: Stage): Written[] {
  const allowed = exposures(stage).filter(({ isAllowed }) => isAllowed);
  const kinds = [...new Set(allowed.map(({ fault }) => fault))];
  if (kinds.length === 0) return [];
  const targets = stage.targets.filter(({ name }) => stage.own?.parts.some((part) => part.name === name));
  const sights = new Sights({ ...stage, targets });
  const timeOf = (share: number): string => `${Math.ceil(1e3 * (stage.spanUs || TINY_SPAN_US) * share)}ns`;
  return intents.map((intent) => {
    const kind = choose(kinds, intent.verb);
    const exposure = choose(
      allowed.filter(({ fault }) => fault === kind),
      intent.target,
    );
    const [how, rest] = [intent.moment % 4, intent.moment >> 2];
    const when = how < 2 ? sights.aim(rest) : undefined;
    const trigger = when ? { when } : { at: timeOf(how === 2 ? 0 : rest / 0x1000000) };
    return { ...trigger, ...actionOf(exposure, intent, timeOf) };
  });
}
