import { createHook } from 'node:async_hooks';

/** By Node's name for the resource. Ticks and microtasks are not here, since `console.log` makes them. */
const WAITS: Readonly<Record<string, string | undefined>> = {
  PROMISE: 'a promise',
  Timeout: 'a real timer',
  Immediate: 'a real timer',
  FSREQCALLBACK: 'a file',
};

/** Told what the running code has begun to wait for. Returns whether that is forbidden. */
type Judge = (awaited: string) => boolean;

let judge: Judge | undefined;
const forbidden: (() => void)[] = [];

const hook = createHook({
  init(_id, type, _trigger, resource) {
    const awaited = WAITS[type];
    if (awaited === undefined || !judge?.(awaited)) return;
    if (type === 'Timeout') forbidden.push(() => clearTimeout(resource as NodeJS.Timeout));
    if (type === 'Immediate') forbidden.push(() => clearImmediate(resource as NodeJS.Immediate));
  },
});

/** Asking Node finds a wait however it is written: a promise actor, an async action, or a timer in a callback. */
export function watchingRealTime(own: Judge, work: () => void): void {
  const outer = judge;
  judge = own;
  hook.enable();
  try {
    work();
  } finally {
    judge = outer;
    if (outer === undefined) hook.disable();
    // An interval would keep the command from ever exiting.
    for (const clear of forbidden.splice(0)) clear();
  }
}
