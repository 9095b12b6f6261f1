import { createHash } from 'node:crypto';
import { createReadStream, existsSync, statSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { fileChunks } from '../files/chunks.js';
import { onFile } from '../files/file-error.js';
import { InputError } from '../input-error.js';

/** A file that a job reads. It does not travel: whoever runs the job must have the same bytes. */
export interface SharedFile {
  /** From the folder in which the campaign was started. */
  readonly path: string;
  readonly sha256: string;
}

/** Each under a name for the part that it plays in the job. */
export type SharedFiles = Readonly<Record<string, SharedFile>>;
export type FilePaths = Readonly<Record<string, string>>;

const hashes = new Map<string, { stamp: string; sha256: Promise<string> }>();

async function readHash(path: string): Promise<string> {
  const hash = createHash('sha256');
  // In the background, so that a worker keeps its hold on the job while it reads gigabytes.
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest('hex');
}

/** A file is read again only if it has been touched. */
function hashOf(path: string): Promise<string> {
  const status = onFile(path, 'read', () => statSync(path));
  const stamp = [status.ino, status.size, status.mtimeMs, status.ctimeMs].join();
  const known = hashes.get(path);
  if (known?.stamp === stamp) return known.sha256;
  if (!status.isFile() && !status.isDirectory()) throw new InputError('it is not an ordinary file', { file: path });
  // The first chunk, for the plain words in which a folder or a forbidden file is refused.
  for (const _ of fileChunks(path)) break;
  const sha256 = readHash(path);
  hashes.set(path, { stamp, sha256 });
  return sha256;
}

export const shareFile = async (path: string): Promise<SharedFile> => ({
  path: relative('.', path),
  sha256: await hashOf(path),
});

/** Finds the files from the current folder if all are there, or else from the campaign's, and checks their bytes. */
export async function locate(files: SharedFiles, campaignFolder: string): Promise<FilePaths> {
  const allFrom = (folder: string): boolean =>
    Object.values(files).every(({ path }) => existsSync(resolve(folder, path)));
  const folder = ['.', campaignFolder].find(allFrom) ?? '.';
  const paths: Record<string, string> = {};
  for (const [role, { path, sha256 }] of Object.entries(files)) {
    paths[role] = resolve(folder, path);
    const found = await hashOf(paths[role]);
    if (found === sha256) continue;
    const both = `its SHA-256 hash is ${found.slice(0, 12)}..., not ${sha256.slice(0, 12)}...`;
    throw new InputError(`it differs from the file that the campaign began with: ${both}`, { file: paths[role] });
  }
  return paths;
}
