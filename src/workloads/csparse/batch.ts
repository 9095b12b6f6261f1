import type { Accesses, Lane } from '../../../machines/hardware/accesses.js';

/** Of a value and of an index alike, as in CSparse since version 3. */
export const WORD_BYTES = 8;
/** A load, a store or an update, with its share of the arithmetic and the branches of a compiled scalar loop. */
export const INSTRUCTIONS_PER_ACCESS = 2.5;
const LIST_LENGTH = 128;
const BATCH_ITEMS = 64;

class WordList {
  readonly kind = 'list';
  length = 0;
  instructions = 0;
  readonly addresses = new Float64Array(LIST_LENGTH);
  readonly flags = new Uint8Array(LIST_LENGTH);
  readonly sizes = new Uint16Array(LIST_LENGTH).fill(WORD_BYTES);
}

/** Accesses that wait for the core, in order. Its lists are used again once it has been taken and added to. */
export class Batch {
  private items: Accesses[] = [];
  private readonly lists: WordList[] = [];
  private listsInUse = 0;
  private open: WordList | undefined;

  get full(): boolean {
    return this.items.length >= BATCH_ITEMS;
  }

  addWord(address: number, flags: number): void {
    const list = this.open ?? this.openList();
    list.addresses[list.length] = address;
    list.flags[list.length++] = flags;
    list.instructions += INSTRUCTIONS_PER_ACCESS;
    if (list.length === LIST_LENGTH) this.open = undefined;
  }

  addLoop(iterations: number, instructions: number, lanes: readonly Lane[]): void {
    this.items.push({ kind: 'sweep', iterations, instructions, lanes });
    this.open = undefined;
  }

  take(): readonly Accesses[] {
    const { items } = this;
    this.items = [];
    this.listsInUse = 0;
    this.open = undefined;
    return items;
  }

  private openList(): WordList {
    if (this.listsInUse === this.lists.length) this.lists.push(new WordList());
    const list = this.lists[this.listsInUse++];
    list.length = list.instructions = 0;
    this.items.push(list);
    this.open = list;
    return list;
  }
}
