// Names memory after the code that asked for it, and not after the allocators that it came through.
import { posix } from 'node:path';
import type { Frame, Site } from './sites.js';

const LONGEST_PART = 80;

/** placer/modules.c passes over the same binaries. */
export const RUNTIME_BINARY =
  /\/(?:ld|lib(?:c|pthread|stdc\+\+|c\+\+|c\+\+abi|gcc_s|gomp|gfortran|std|\w*malloc\w*))[-.][^/]*$/;
export const RUNTIME_FILE =
  /^\/(?:usr\/include|usr\/lib\/(?:gcc|llvm)|rustc|rust\/deps)\b|\/include\/c\+\+\/|\/library\/(?:alloc|core|std)\//;
const RUNTIME_FUNCTION = /^(?:(?:std|alloc|core|hashbrown|__gnu_cxx|__rustc)::|__r(?:ust|dl|g)_|UnknownInlinedFun)/;
const RUST_RUNTIME_IMPL = /^<(?:[^<>]* as )?(?:std|alloc|core|hashbrown)::/;
const ALLOCATOR_NAME = /[mcz]alloc|realloc|alloc(?:ate)?(?:_impl|_aligned|_zeroed)?$|^operator new|strn?dup|^_*mmap/i;

/** Without its return type, template arguments and parameters. */
export function shortName(name: string): string {
  if (name.startsWith('<') || name.includes('operator')) return name.replace(/(?<!operator)\(.*/, '');
  let short = name.replaceAll('(anonymous namespace)::', '');
  for (let before = ''; before !== short; ) [before, short] = [short, short.replace(/<[^<>]*>/g, '')];
  return short.replace(/\(.*/, '').replace(/^.* /, '') || name;
}

function isAllocator({ function: name, file, binary }: Frame): boolean {
  if (RUNTIME_BINARY.test(binary) || RUNTIME_FILE.test(file) || RUST_RUNTIME_IMPL.test(name)) return true;
  const short = shortName(name);
  return RUNTIME_FUNCTION.test(short) || ALLOCATOR_NAME.test(short);
}

export const clipped = (text: string): string =>
  text.length > LONGEST_PART ? `${text.slice(0, LONGEST_PART - 1)}…` : text;
const fileName = (path: string): string => clipped(posix.basename(path));

export function frameName({ function: name, file, line, binary, offset }: Frame): string {
  const place = file === '' ? `${fileName(binary)}+0x${offset.toString(16)}` : `${fileName(file)}:${line}`;
  return name === '' ? place : `${clipped(shortName(name))} (${place})`;
}

/** One call in the source, however many copies of it the compiler made. */
export const callOf = (frame: Frame): string =>
  frame.file === '' ? `${frame.binary}+${frame.offset}` : `${frame.file}:${frame.line}`;
const functionOf = (frame: Frame): string => `${frame.file} ${frame.function}`;

function addTo<Key, Member>(sets: Map<Key, Set<Member>>, key: Key, member: Member): void {
  sets.set(key, (sets.get(key) ?? new Set()).add(member));
}

export interface Naming {
  readonly name: string;
  /** Equal for sites that are one object. Two files may have the same name. */
  readonly identity: string;
  /** The frames that allocated it, from the innermost that is not the runtime's. */
  readonly stack: readonly string[];
  /** The place among the site's frames of the one that it is named after. */
  readonly ownerLevel: number;
}

export class SiteNames {
  private readonly callers = new Map<string, Set<string>>();
  private readonly known = new Map<Site, Naming>();
  private readonly callsIn = new Map<string, Set<string>>();

  constructor(sites: Iterable<Site>) {
    // Sites share their frames, so each pair is put into words only once.
    const callersOf = new Map<Frame, Set<Frame | undefined>>();
    for (const { frames } of sites)
      for (const [level, frame] of frames.entries()) addTo(callersOf, frame, frames[level + 1]);
    for (const [frame, callers] of callersOf) {
      addTo(this.callsIn, functionOf(frame), callOf(frame));
      for (const caller of callers) if (caller !== undefined) addTo(this.callers, callOf(frame), callOf(caller));
    }
  }

  of(site: Site): Naming {
    const naming = this.known.get(site) ?? this.name(site);
    this.known.set(site, naming);
    return naming;
  }

  private name({ kind, name, frames }: Site): Naming {
    const isStatic = kind === 'symbol' || kind === 'static';
    const ownerLevel = isStatic || kind === 'python' ? 0 : this.ownerLevel(frames);
    const owner = frames[ownerLevel];
    const place = owner === undefined ? 'unknown code' : frameName(owner);
    const names = {
      block: place,
      mapping: place,
      'thread stack': `stacks of threads from ${place}`,
      'main stack': 'stack of the main thread',
      symbol: `static ${clipped(name)}`,
      static: `static data of ${fileName(name)}`,
      file: `mapped file ${fileName(name)}`,
      heap: "the allocator's own memory",
      other: 'other memory',
      python: place,
    };
    const stack = frames.filter(({ binary, file }) => !RUNTIME_BINARY.test(binary) && !RUNTIME_FILE.test(file));
    const identity = `${names[kind]} ${owner === undefined ? name : callOf(owner)}`;
    return { name: names[kind], identity, stack: isStatic ? [] : stack.map(frameName), ownerLevel };
  }

  /** Whatever its name, a wrapper hands what it gets to its caller, and serves more callers than one. */
  private ownerLevel(frames: readonly Frame[]): number {
    let owner = 0;
    for (const [level, frame] of frames.entries()) {
      if (frame.function === 'main') break;
      const handsOn = frame.passes || (frame.isInlined && this.callsIn.get(functionOf(frame))?.size === 1);
      const isShared = (this.callers.get(callOf(frame))?.size ?? 0) > 1;
      if (level === owner && isAllocator(frame)) owner = level + 1;
      else if (!handsOn) break;
      else if (isShared) owner = level + 1;
    }
    if (owner < frames.length) return owner;
    // The runtime allocated it for itself.
    return Math.max(
      0,
      frames.findIndex((frame) => !ALLOCATOR_NAME.test(shortName(frame.function))),
    );
  }
}
