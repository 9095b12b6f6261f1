import type { Contents, ProcessContents } from './contents.js';
import { damaged, type SectionFile } from './format.js';
import { type Naming, SiteNames } from './naming.js';
import { type Site, SiteReader } from './sites.js';

/** The recorder writes one block more than this of every series, so a series with no more is known in full. */
export const RARE_BLOCKS = 8;

/** One of a sample of a series' blocks. Large ones are all there, up to a few hundred. */
export interface Block {
  /** From 1, in its series. */
  readonly ordinal: number;
  /** Of its series so far, with its own. */
  readonly totalBytes: number;
  /** The blocks of all series that its process had made, with this one. */
  readonly clock: number;
  readonly address: number;
  readonly bytes: number;
}

/** One site's blocks of one size class, in one process. In version 1, a site is one series, with no blocks. */
export interface Series {
  readonly process: number;
  readonly site: Site;
  readonly naming: Naming;
  /** Class N has the sizes from 2^N up to twice that, and class 0 all that are smaller than a line. */
  readonly sizeClass: number;
  /** What the program's own allocator carves its blocks from. */
  readonly host?: Series;
  /** A preloaded library can stand in for the function that makes its blocks. */
  readonly isReplaceable: boolean;
  /** With those that its process inherited. */
  readonly blocks: readonly Block[];
}

interface Tables {
  readonly sites: Map<number, Site>;
  readonly rows: Map<number, Record<'site' | 'sizeClass' | 'host' | 'isReplaceable', number>>;
  readonly blocks: Map<number, Block[]>;
}

function readTables(file: SectionFile, { tables }: ProcessContents, reader: SiteReader): Tables {
  const { sites, rows, blocks }: Tables = { sites: new Map(), rows: new Map(), blocks: new Map() };
  for (const section of tables) {
    const fields = file.fieldsOf(section);
    const next = (): number => fields.number();
    if (section.type === 'SITE') reader.read(fields, sites);
    while (fields.hasMore) {
      const id = next();
      if (section.type === 'SERS')
        rows.set(id, { site: next(), sizeClass: next(), host: next(), isReplaceable: next() });
      else {
        const own = blocks.get(id) ?? [];
        own.push({ ordinal: next(), totalBytes: next(), clock: next(), address: next(), bytes: next() });
        blocks.set(id, own);
      }
    }
  }
  return { sites, rows, blocks };
}

/** For each process, its series by their numbers. */
export function readSeries(file: SectionFile, version: number, contents: Contents): Map<number, Series>[] {
  // A binary may be rebuilt between two processes.
  const tables = contents.processes.map((process) =>
    readTables(file, process, new SiteReader(contents.summary.binaries)),
  );
  const names = new SiteNames(tables.flatMap(({ sites }) => [...sites.values()]));
  function blocksOf(process: number, id: number): Block[] {
    const { fork } = contents.processes[process];
    const inherited = fork ? blocksOf(fork.parent, id).filter(({ clock }) => clock <= fork.clock) : [];
    return [...inherited, ...(tables[process].blocks.get(id) ?? [])];
  }
  return tables.map(({ sites, rows }, process) => {
    if (version === 1)
      for (const site of sites.keys()) rows.set(site, { site, sizeClass: 0, host: 0, isReplaceable: 0 });
    const series = new Map<number, Series>();
    for (const [id, row] of rows) {
      const site = sites.get(row.site);
      if (site === undefined) throw damaged(file.name, `site ${row.site} is not described`);
      series.set(id, {
        ...{ process, site, naming: names.of(site), sizeClass: row.sizeClass, host: series.get(row.host) },
        ...{ isReplaceable: row.isReplaceable > 0, blocks: blocksOf(process, id) },
      });
    }
    return series;
  });
}
