import { InputError, type Place } from '../input-error.js';

export type Path = readonly PropertyKey[];

/** A scenario as it was written, and the means to say where each part of it came from. */
export interface Source {
  readonly data: unknown;
  /** Files that the scenario names are found from here. */
  readonly folder: string;
  /** Set if the scenario is a module, whose data may hold code. */
  readonly module?: string;
  placeOf(path: Path): Place | undefined;
}

export const sourceOf = (data: unknown, folder = '.'): Source => ({ data, folder, placeOf: () => undefined });

/** Names list items as `--set` does: by name if they have one. */
function describePath(data: unknown, path: Path): string {
  let value = data;
  return path
    .map((key) => {
      value = typeof value === 'object' && value !== null ? Reflect.get(value, key) : undefined;
      const name = typeof key === 'number' && typeof value === 'object' && value !== null && Reflect.get(value, 'name');
      return typeof name === 'string' && name !== '' ? name.slice(0, 200) : String(key);
    })
    .join('.');
}

/** `key` is a key within `path` that the error should point at, though the message is about `path`. */
export function errorAt(source: Source, path: Path, reason: string, key?: string): InputError {
  const place = source.placeOf(key === undefined ? path : [...path, key]);
  return new InputError(path.length === 0 ? reason : `${describePath(source.data, path)}: ${reason}`, place);
}
