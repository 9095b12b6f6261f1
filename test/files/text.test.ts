import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { LINE_LIMIT_BYTES } from '../../src/files/lines.js';
import { forEachLine, readText } from '../../src/files/text.js';
import { encodings, scratch } from './scratch.js';

const { folder, save } = scratch();

function linesOf(path: string) {
  const lines: string[] = [];
  forEachLine(path, (line, number) => {
    lines[number - 1] = line;
  });
  return lines;
}

describe.each(Object.entries(encodings))('text saved as %s', (_, encode) => {
  it('reads the same, wherever the chunks are cut', () => {
    const lines = Array.from({ length: 40_000 }, (_, index) => (index % 7 ? `name: größe 🙂 ${index}` : ''));
    const text = `${lines.join('\n')}\n`;
    const path = save(encode(text));
    expect(readText(path, 2 ** 22) === text).toBe(true);
    expect(linesOf(path).join('|') === lines.join('|')).toBe(true);
  });

  it('may be empty, or lack its last line end', () => {
    expect(readText(save(encode('')), 100)).toBe('');
    expect(linesOf(save(encode('')))).toEqual([]);
    expect(linesOf(save(encode('a\nb')))).toEqual(['a', 'b']);
  });
});

describe('a file that cannot be read as text', () => {
  it('is refused with the cause', () => {
    expect(() => readText(join(folder, 'absent'), 100)).toThrow(/absent: cannot read: no such file/);
    expect(() => readText(folder, 100)).toThrow(/is a folder/);
    expect(() => readText(save('x'.repeat(101)), 100)).toThrow(/larger than the limit of 100 bytes/);
    expect(() => readText(save(Buffer.from([0x7f, 0x45, 2, 1, 0, 0, 0, 0])), 100)).toThrow(/binary/);
    expect(() => readText(save(Buffer.from('a\ncafé\n', 'latin1')), 100)).toThrow(/input:2: .*save the file as UTF-8/);
  });

  it('names the line that is past the limit', () => {
    expect(linesOf(save(`a\n${'x'.repeat(LINE_LIMIT_BYTES)}\nb`))).toHaveLength(3);
    expect(() => linesOf(save(`a\n${'x'.repeat(LINE_LIMIT_BYTES + 1)}\nb`))).toThrow(/input:2: .*longer than/);
  });
});
