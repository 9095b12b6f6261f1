import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

function noticeOf(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const licence = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  if (licence === undefined) throw new Error(`${name} has no licence file to put beside its code`);
  return `${name} ${version}\n\n${readFileSync(join(folder, licence), 'utf8').replaceAll('\r', '').trim()}`;
}

/** The licences of farpage and of each library that has code in these outputs of esbuild. */
export function noticesFor(outputs) {
  const used = outputs.flatMap(({ inputs }) => Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0));
  const libraries = new Set(used.flatMap((file) => file.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []));
  return ['.', ...[...libraries].sort()].map(noticeOf).join('\n\n\n');
}
