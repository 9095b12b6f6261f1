import { fstatSync, writeFileSync } from 'node:fs';
import { causeOf } from '../files/file-error.js';
import { EXIT } from './exit.js';

/** If the output cannot be written, the command says so in a line and exits as for any file that it cannot write. */
export function guardStandardOutput(): void {
  const { stdout, stderr } = process;
  let hasFailed = false;
  const fail = (error: NodeJS.ErrnoException): void => {
    // A reader such as `head` may close the pipe early.
    if (error.code === 'EPIPE' || hasFailed) return;
    hasFailed = true;
    console.error(`farpage: cannot write to standard output: ${causeOf(error)}`);
    process.on('exit', () => {
      process.exitCode = EXIT.badInput;
    });
  };
  stdout.on('error', fail);
  stderr.on('error', () => {});
  if (!fstatSync(stdout.fd).isFile()) return;
  // Node writes to a file once, and drops in silence whatever did not fit.
  stdout._write = (chunk: Buffer, _encoding, done): void => {
    try {
      writeFileSync(stdout.fd, chunk);
    } catch (error) {
      fail(error as Error);
    }
    done();
  };
}
