import type { Message } from '../../machines/component.js';
import type { Party } from './history.js';

/** The messages that answer each request. */
const ANSWERS: Readonly<Record<string, readonly string[]>> = {
  ...{ spawn: ['started'], mmap: ['mapped'], fault: ['resolved'], exit: ['reaped'] },
  ...{ munmap: ['returned'], pin: ['returned'], unpin: ['returned'], fork: ['returned'], clone: ['returned'] },
  ...{ run: ['finished', 'busError'], pageFault: ['resume'], registerAgain: ['registered'] },
  ...{ migrate: ['migrated'], isolate: ['isolated'], allocate: ['allocated'], unmap: ['unmapped'] },
  ...{ remap: ['remapped'], restore: ['restored'], putBack: ['released'] },
  ...{ lockPages: ['locked'], reserve: ['reserved'], split: ['wereSplit'], protect: ['protected'], clean: ['cleaned'] },
  ...{ testDirty: ['tested'], flush: ['flushed'], commit: ['committed'], abort: ['aborted'] },
  ...{ dropShadows: ['shadowsDropped'], shootdown: ['shotDown'], discard: ['returned'], dma: ['returned'] },
  ...{
    takeDeferred: ['deferredTaken'],
    splitDeferred: ['deferredSplit'],
    lockNext: ['nextLocked'],
    unlockAll: ['allUnlocked'],
  },
  ...{ readPages: ['pagesRead', 'pagesFailed'], writePages: ['pagesWritten', 'pagesFailed'] },
  ...{ online: ['hotPlugged'], offline: ['hotPlugged'], revoke: ['hotPlugged'], remove: ['hotPlugged'] },
  ...{ freeze: ['frozen'], swap: ['swapped'], thaw: ['thawed'], scrub: ['scrubbed'] },
  ...{ wantRoom: ['roomAnswer'], burst: ['served', 'refused'] },
};
const REQUESTS = new Set(Object.keys(ANSWERS));

export interface Wait {
  readonly type: string;
  readonly sinceNs: number;
}

/** The requests that have gone one way along a link, and have had no answer. */
export class Conversation {
  readonly open: Wait[] = [];

  constructor(
    readonly asker: Party,
    readonly answerer: Party,
  ) {}

  /** A process that is dying waits only to be reaped, and nobody waits for it to resume. */
  get waits(): readonly Wait[] {
    const isDying = (this.asker.program ?? this.answerer.program)?.isDying;
    return isDying ? this.open.filter(({ type }) => type === 'exit' || type === 'registerAgain') : this.open;
  }

  ask({ type }: Message, nowNs: number): void {
    // A restarted monitor may ask again for the room that it has been waiting for.
    if (REQUESTS.has(type) && !(type === 'wantRoom' && this.open.length > 0)) this.open.push({ type, sinceNs: nowNs });
  }

  answer({ type }: Message): void {
    const { open } = this;
    for (let at = 0; at < open.length; at++) {
      if (!ANSWERS[open[at].type].includes(type)) continue;
      open.splice(at, 1);
      return;
    }
  }

  describe({ type }: Wait): string {
    return `${this.asker.name} waits for ${this.answerer.name}, which is in state ${this.answerer.state()}, to answer "${type}"`;
  }
}
