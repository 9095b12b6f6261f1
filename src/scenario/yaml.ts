import { dirname } from 'node:path';
import { CST, type Document, isAlias, isMap, isNode, isScalar, isSeq, Lexer, LineCounter, parseDocument } from 'yaml';
import { InputError } from '../input-error.js';
import { LIMITS } from '../limits.js';
import type { Path, Source } from './source.js';

/** The parser recurses, so brackets are counted before it runs. Deep block nesting is caught in the data. */
function checkBrackets(text: string, file: string): void {
  let depth = 0;
  for (const token of new Lexer().lex(text)) {
    const type = CST.tokenType(token);
    if (type === 'flow-seq-start' || type === 'flow-map-start') depth++;
    else if (type === 'flow-seq-end' || type === 'flow-map-end') depth--;
    if (depth > LIMITS.nesting) throw tooDeep(file);
  }
}

const tooDeep = (file: string): InputError =>
  new InputError(`nested deeper than the limit of ${LIMITS.nesting} levels`, { file });

/** An alias may also point at its own parent, which has no bottom. */
function checkDepth(value: unknown, depth: number, file: string): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > LIMITS.nesting) throw tooDeep(file);
  for (const inner of Object.values(value)) checkDepth(inner, depth + 1, file);
}

/** Where the deepest part of the path that exists begins. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = document.contents?.range?.[0] ?? 0;
  for (const key of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node)
      ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === String(key))
      : undefined;
    const marker = isSeq(node) ? node.items[Number(key)] : pair?.key;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair === undefined ? marker : pair.value;
  }
  return offset;
}

/** JSON is YAML too. */
export function yamlSource(text: string, file: string): Source {
  checkBrackets(text, file);
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  let document: Document;
  let data: unknown;
  try {
    document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false, logLevel: 'silent' });
    const [problem] = [...document.errors, ...document.warnings];
    if (problem?.code === 'RESOURCE_EXHAUSTION') throw tooDeep(file);
    if (problem !== undefined)
      throw new InputError(`not valid YAML: ${problem.message}`, { file, line: lineAt(problem.pos[0]) });
    data = document.toJS({ maxAliasCount: LIMITS.yamlAliases });
  } catch (error) {
    if (error instanceof InputError) throw error;
    if (error instanceof RangeError) throw tooDeep(file);
    throw new InputError(`not valid YAML: ${error instanceof Error ? error.message : error}`, { file });
  }
  if (data === null || data === undefined) throw new InputError('the file is empty', { file });
  checkDepth(data, 1, file);
  return { data, folder: dirname(file), placeOf: (path) => ({ file, line: lineAt(offsetOf(document, path)) }) };
}
