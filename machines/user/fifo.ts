/** Where a buffer must be: wherever the monitor likes, locked at home, or placed in remote memory for good. */
export type Hold = 'none' | 'local' | 'remote';

export interface Offer {
  /** The id of the buffer's mapping. Unlike its address, it is never reused. */
  readonly mapping: number;
  readonly firstPage: number;
  readonly pages: number;
  readonly hold: Hold;
}

/** The thesis's five messages. */
export type Request =
  | { type: 'init'; priority: number }
  | ({ type: 'send' } & Offer)
  | { type: 'release'; firstPage: number }
  | { type: 'lock'; firstPage: number }
  | { type: 'cleanup' };

export type LibraryCall = Request & {
  pid: number;
  /** Names the process as a pidfd would, for ever. The published monitor knows only the PID. */
  space: number;
  /** Counts the process's calls. */
  call: number;
};

/** A process has sent all that it had to send after a `registerAgain`. */
export interface Registered {
  type: 'registered';
}

export type MonitorNotice =
  /** Answers a `send` that holds a buffer remote, with the pages that fitted. */
  | { type: 'placed'; mapping: number; askedPages: number; pages: number }
  | { type: 'registerAgain' }
  /** The monitor has restarted, and knows nothing of anyone. */
  | { type: 'forgotten' };
