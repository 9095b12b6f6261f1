import * as z from 'zod';
import { label } from '../../text/choice.js';

/** The `visit`th time that a part enters a state. It can end a script's sleep, or set off an event. */
export interface StateTrigger {
  readonly part: string;
  readonly enters: string;
  readonly visit: number;
}

export const stateTrigger = z.strictObject({ part: label, enters: z.string(), visit: z.int().min(1).default(1) });
