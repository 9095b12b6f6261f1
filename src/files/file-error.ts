import { InputError } from '../input-error.js';

const causes: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file would be too large',
  EISDIR: 'it is a folder, not a file',
  ELOOP: 'its symbolic links form a loop',
  ENAMETOOLONG: 'the name is too long',
  ENOENT: 'no such file or folder',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of the path is not a folder',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ERR_INVALID_ARG_VALUE: 'the name is not a path',
};

export const errorCode = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

export const causeOf = (error: Error): string => causes[errorCode(error) ?? ''] ?? error.message;

/** Runs a file-system call, and says in plain words why the system refused it. */
export function onFile<T>(file: string, verb: 'read' | 'write', call: () => T): T {
  try {
    return call();
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    throw new InputError(`cannot ${verb}: ${causeOf(error as Error)}`, { file });
  }
}
