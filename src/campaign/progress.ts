import { formatCount } from '../text/format.js';

const BAR_WIDTH = 24;

function roughly(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** Rewrites the last line of standard error, if that is a terminal. An empty text clears it. */
export function showStatus(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1b[K${text.slice(0, (process.stderr.columns || 80) - 1)}`);
}

/** A line that stays, terminal or not. */
export function notify(text: string): void {
  showStatus('');
  console.error(`farpage: ${text}`);
}

/** Shows a bar. Returns the function that counts one more as done. */
export function startProgress(total: number, things: string): () => void {
  const startMs = performance.now();
  let done = 0;
  const show = (): void => {
    const bar = '█'.repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, '░');
    const left =
      done === 0 ? '' : `, about ${roughly((((performance.now() - startMs) / 1e3) * (total - done)) / done)} left`;
    showStatus(done === total ? '' : `${bar} ${formatCount(done)} of ${formatCount(total)} ${things}${left}`);
  };
  show();
  return () => {
    done++;
    show();
  };
}
