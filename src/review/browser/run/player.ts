import { chosen, chosenNumber, followAddress, remember } from '../../../page/browser/address.js';
import { formatCount } from '../../../text/format.js';
import { type DrawnChart, HALTED, type Moment, type RunPage } from '../../run/run-page.js';
import { lastUpTo } from '../../run/watching/rates.js';

export type Span = readonly [fromNs: number, toNs: number];

type Choices = Pick<Player, 'shown' | 'follows' | 'showsHardware' | 'isWide' | 'site' | 'link' | 'frame' | 'span'>;

/** Where in the run the reader is, and what they have chosen to look at. Every panel draws from it. */
export class Player {
  /** A place in `page.moments`. */
  at = 0;
  slots: number[] = [];
  /** The actor whose chart is shown. */
  shown: number;
  /** The chart follows whichever actor steps, until the reader picks one. */
  follows = true;
  showsHardware = true;
  isWide = false;
  /** The node or switch that the panels are about. Undefined is the whole cluster. */
  site: string | undefined;
  /** The one link whose load is plotted. */
  link: string | undefined;
  /** The frame whose history is told. */
  frame: number | undefined;
  /** What the plots show, once they have been zoomed. */
  span: Span | undefined;
  private readonly listeners: (() => void)[] = [];

  constructor(readonly page: RunPage) {
    this.shown = Math.max(
      0,
      page.actors.findIndex(({ label }) => label === 'monitor'),
    );
  }

  /** Shows what the address says, now and whenever it changes. Call it once every panel listens. */
  start(): void {
    const { actors, findings, ending, steps, sites, links } = this.page;
    followAddress(() => {
      const shown = actors.findIndex(({ name }) => name === chosen('chart'));
      const [fromNs, toNs] = ['from', 'to'].map(chosenNumber);
      Object.assign(this, {
        shown: shown < 0 ? this.shown : shown,
        follows: shown < 0,
        showsHardware: chosen('hardware') === undefined ? findings.length === 0 : chosen('hardware') === 'yes',
        isWide: chosen('wide') === 'yes',
        site: sites.find((name) => name === chosen('node')),
        link: links.find(({ name }) => name === chosen('link'))?.name,
        frame: chosenNumber('frame'),
        span: fromNs !== undefined && toNs !== undefined && fromNs < toNs ? [fromNs, toNs] : undefined,
      } satisfies Choices);
      this.goTo(this.placeOf(chosenNumber('step') ?? findings[0]?.step ?? (ending ? steps : 0)));
    });
  }

  get moment(): Moment {
    return this.page.moments[this.at];
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  change(choices: Partial<Choices>): void {
    Object.assign(this, choices);
    if (this.follows) this.shown = this.moment.actor ?? this.shown;
    for (const listener of this.listeners) listener();
    const { page, showsHardware } = this;
    remember({
      step: this.moment.step,
      chart: this.follows ? undefined : page.actors[this.shown].name,
      node: this.site,
      link: this.link,
      frame: this.frame,
      hardware: showsHardware === (page.findings.length === 0) ? undefined : showsHardware ? 'yes' : 'no',
      wide: this.isWide ? 'yes' : undefined,
      from: this.span?.[0],
      to: this.span?.[1],
    });
  }

  /** Every panel follows: the chart becomes that of the site's part of the same name. */
  chooseSite(site: string | undefined): void {
    const { actors } = this.page;
    const members = actors.filter(({ node, name }) => (node ?? name) === site);
    const twin = members.find(({ label }) => label === actors[this.shown].label) ?? members[0];
    this.change({
      site,
      link: undefined,
      frame: undefined,
      follows: twin === undefined,
      shown: twin ? actors.indexOf(twin) : this.shown,
    });
  }

  goTo(place: number): void {
    const { moments } = this.page;
    this.at = Math.max(0, Math.min(moments.length - 1, place));
    this.slots = [];
    for (const { changes } of moments.slice(0, this.at + 1)) {
      for (let pair = 0; pair < changes.length; pair += 2) this.slots[changes[pair]] = changes[pair + 1];
    }
    this.change({});
  }

  /** A step that was left out gives the last one before it that was kept. */
  placeOf(step: number): number {
    return lastUpTo(this.page.moments, (moment) => moment.step, step);
  }

  goToTime(timeNs: number): void {
    this.goTo(lastUpTo(this.page.moments, (moment) => moment.timeNs, timeNs));
  }

  /** With a site chosen, only its own steps are, and those that its messages cause. */
  isListed({ actor, sender }: Moment): boolean {
    if (actor === undefined) return true;
    const { actors } = this.page;
    const isAtSite = (part = actor): boolean => (actors[part].node ?? actors[part].name) === this.site;
    return (
      (this.showsHardware || !actors[actor].isHardware) &&
      (this.site === undefined || isAtSite(actor) || isAtSite(sender))
    );
  }

  /** The places of up to `count` wanted moments after a place or, if `count` is negative, before it. Nearest first. */
  around(place: number, count: number, isWanted = (moment: Moment): boolean => this.isListed(moment)): number[] {
    const [found, { moments }] = [[] as number[], this.page];
    for (let at = place + Math.sign(count); moments[at] && found.length < Math.abs(count); at += Math.sign(count)) {
      if (isWanted(moments[at])) found.push(at);
    }
    return found;
  }

  move(count: number, isWanted?: (moment: Moment) => boolean): void {
    this.goTo(this.around(this.at, count, isWanted).at(-1) ?? this.at);
  }

  chartOf(actor: number): DrawnChart {
    return this.page.charts[this.page.actors[actor].chart];
  }

  leavesOf(actor: number): readonly number[] {
    return this.page.configurations[this.slots[actor] ?? 0] ?? [];
  }

  stateOf(actor: number): string {
    if (this.slots[actor] === HALTED) return 'halted';
    return this.leavesOf(actor)
      .map((leaf) => this.chartOf(actor).states[leaf].name)
      .join(' + ');
  }

  /** In words, the steps left out between two places, if there are any. */
  gapBetween(earlier: number, later: number): string | undefined {
    const { moments } = this.page;
    const steps = moments[later].step - moments[earlier].step - (later - earlier);
    return steps > 0 ? `${formatCount(steps)} steps left out` : undefined;
  }
}
