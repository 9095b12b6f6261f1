import { extname } from 'node:path';
import { sequenceMermaid } from '../../chart/sequence/mermaid.js';
import type { Sequence } from '../../chart/sequence/sequence.js';
import { sequenceSvg } from '../../chart/sequence/svg.js';
import { writeWhole } from '../../files/output.js';
import { InputError } from '../../input-error.js';
import type { World } from '../../run/world.js';
import { formatTime } from '../../text/format.js';
import { RunSequence } from '../sequence/run-sequence.js';
import { PerfettoTrace } from './perfetto.js';
import { endingOf, runHtml, runPageOf, type Telling } from './run-html.js';
import { watchGauges } from './watching/gauges.js';
import { Recording } from './watching/recording.js';

export interface ExportFlags {
  readonly html?: string;
  readonly perfetto?: string;
  readonly sequence?: string;
}

/** Writes one file, and returns what the user should be told. */
type Writer = (telling: Telling) => Promise<string | undefined> | string | undefined;

function sequenceFormatOf(file: string): (sequence: Sequence) => string {
  const extension = extname(file).toLowerCase();
  if (extension === '.svg') return (sequence) => sequenceSvg(sequence);
  if (['.mmd', '.mermaid', ''].includes(extension)) return sequenceMermaid;
  throw new InputError(`--sequence writes Mermaid to a .mmd file, or a picture to an .svg, and not ${extension}`, {
    file,
  });
}

/** The page, the trace and the sequence diagram of one run. */
export class RunExports {
  private readonly writers: Writer[] = [];

  constructor(private readonly files: ExportFlags) {
    if (files.sequence !== undefined) sequenceFormatOf(files.sequence);
  }

  /** `invariant` is the one that a replay was saved for. */
  observe(world: World, invariant?: string): void {
    const { html, perfetto, sequence } = this.files;
    const gauges = (html ?? perfetto) === undefined ? undefined : watchGauges(world);
    if (html !== undefined && gauges) {
      const recording = new Recording(world);
      this.writers.push(async (telling) => void writeWhole(html, runHtml(await runPageOf(recording, gauges, telling))));
    }
    if (perfetto !== undefined && gauges) {
      const trace = new PerfettoTrace(world);
      this.writers.push(() => {
        writeWhole(perfetto, trace.text(gauges));
        if (trace.cutNs === undefined) return undefined;
        return `the trace has states and messages for the first ${formatTime(trace.cutNs)}, and only counters after that`;
      });
    }
    if (sequence !== undefined) {
      const watched = new RunSequence(world, invariant);
      this.writers.push((telling) => {
        const ending = endingOf(telling);
        const diagram = watched.sequence(telling.title, ending && `${ending.heading}: ${ending.text}`);
        return void writeWhole(sequence, `${sequenceFormatOf(sequence)(diagram)}\n`);
      });
    }
  }

  /** Returns what the user should be told. */
  async write(telling: Telling): Promise<string[]> {
    const warnings: (string | undefined)[] = [];
    for (const write of this.writers) warnings.push(await write(telling));
    return warnings.filter((warning) => warning !== undefined);
  }
}
