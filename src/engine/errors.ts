/** The parts do not fit together: a port wired twice or not at all, or a name used twice. */
export class WiringError extends Error {
  override readonly name = 'WiringError';
}

/** A component threw, or got a message that its state does not handle. The run stops at that step. */
export class ComponentError extends Error {
  override readonly name = 'ComponentError';

  constructor(
    readonly actor: string,
    readonly state: string,
    readonly timeNs: number,
    cause: unknown,
  ) {
    const reason = cause instanceof Error ? cause.message : String(cause);
    super(`${actor}, in state ${state}, at ${Math.round(timeNs) / 1e9} s: ${reason}`, { cause });
  }
}

/** A step took more transitions than any honest one does. */
export class EndlessStepError extends ComponentError {}

/** An action or a guard never returned. Each one of these has cost the whole of a pacer's limit. */
export class StuckStepError extends ComponentError {}
