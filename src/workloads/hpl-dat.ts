import { forEachLine } from '../files/text.js';
import { InputError } from '../input-error.js';

/** What an HPL.dat says of memory and of waiting. HPL runs every combination of the lists, none of which is empty. */
export interface HplDat {
  readonly ns: readonly number[];
  readonly nbs: readonly number[];
  /** How ranks are numbered over the grid. */
  readonly mapping: 'row-major' | 'column-major';
  readonly grids: readonly (readonly [p: number, q: number])[];
  /** 0 ring, 1 modified ring, 2 two rings, 3 modified two rings, 4 long, 5 modified long. */
  readonly broadcasts: readonly number[];
  readonly depths: readonly number[];
  readonly alignmentDoubles: number;
}

const MAX_LINES = 1000;
const MAX_LIST_LENGTH = 20;
const MAX_INT = 2 ** 31 - 1;
const WHOLE_NUMBER = /^[+-]?\d+$/;

interface Line {
  readonly number: number;
  readonly words: readonly string[];
}

/** The file is positional: a line starts with its values, and the rest of it is a comment. */
class Settings {
  private taken = 0;

  constructor(
    private readonly file: string,
    private readonly lines: readonly Line[],
  ) {}

  integers(what: string, count: number, least: number, most = MAX_INT): number[] {
    const { words, number } = this.nextLine(what);
    return Array.from({ length: count }, (_, i) => {
      const word = words[i] ?? '';
      const value = Number(word);
      if (WHOLE_NUMBER.test(word) && value >= least && value <= most) return value;
      const expected = count === 1 ? 'a whole number' : `${count} whole numbers`;
      const found = word === '' ? `only ${i}` : `"${word.slice(0, 40)}"`;
      const reason = `${what}: expected ${expected} from ${least} to ${most}, but found ${found}`;
      throw new InputError(reason, { file: this.file, line: number });
    });
  }

  integer(what: string, least: number, most?: number): number {
    return this.integers(what, 1, least, most)[0];
  }

  countOf(what: string): number {
    return this.integer(`the number of ${what}`, 1, MAX_LIST_LENGTH);
  }

  list(what: string, least: number, most?: number): number[] {
    return this.integers(what, this.countOf(what), least, most);
  }

  nextLine(what: string): Line {
    if (this.taken < this.lines.length) return this.lines[this.taken++];
    const place = { file: this.file, line: this.lines.at(-1)?.number };
    throw new InputError(`the file ends before the line for ${what}; an HPL.dat has 31 lines`, place);
  }
}

/** The lines that are not blank, from the output file's name on. */
function linesAfterTitles(file: string): Line[] {
  const lines: Line[] = [];
  forEachLine(file, (text, number) => {
    if (number > MAX_LINES) throw new InputError(`over ${MAX_LINES} lines: this is not an HPL.dat`, { file });
    if (text.trim() !== '') lines.push({ number, words: text.trim().split(/\s+/) });
  });
  // A title may itself be blank, and then the third line with words in it is already a number.
  const titleIsBlank = WHOLE_NUMBER.test(lines[2]?.words[0] ?? '');
  return titleIsBlank ? lines.filter(({ number }) => number > 2) : lines.slice(2);
}

export function readHplDat(path: string): HplDat {
  const settings = new Settings(path, linesAfterTitles(path));
  settings.nextLine('the output file');
  settings.integer('the output device', 0);
  const ns = settings.list('Ns', 1);
  const nbs = settings.list('NBs', 1);
  const mapping = settings.integer('PMAP', 0, 1) === 0 ? 'row-major' : 'column-major';
  const gridCount = settings.countOf('process grids');
  const ps = settings.integers('Ps', gridCount, 1);
  const qs = settings.integers('Qs', gridCount, 1);
  settings.nextLine('the threshold');
  settings.list('PFACTs', 0, 2);
  settings.list('NBMINs', 1);
  settings.list('NDIVs', 2);
  settings.list('RFACTs', 0, 2);
  const broadcasts = settings.list('BCASTs', 0, 5);
  const depths = settings.list('DEPTHs', 0);
  settings.integer('SWAP', 0, 2);
  settings.integer('the swapping threshold', 0);
  for (const choice of ['the form of L1', 'the form of U', 'equilibration']) settings.integer(choice, 0, 1);
  const alignmentDoubles = settings.integer('the alignment', 1);
  return { ns, nbs, mapping, grids: ps.map((p, i) => [p, qs[i]]), broadcasts, depths, alignmentDoubles };
}
