// The output of three tools for a made-up server: two sockets of 8 cores with two threads each, and a CXL card.
import { readFileSync } from 'node:fs';

export const MLC = readFileSync('examples/server/mlc.txt', 'utf8');
export const NUMACTL = readFileSync('examples/server/numactl.txt', 'utf8');

export const LSCPU = `Architecture:            x86_64
CPU(s):                  32
Vendor ID:               GenuineIntel
  Model name:            Intel(R) Xeon(R) Gold 6434
    Thread(s) per core:  2
    Core(s) per socket:  8
    Socket(s):           2
    CPU max MHz:         4100.0000
Caches (sum of all):
  L1d:                   768 KiB (16 instances)
  L1i:                   512 KiB (16 instances)
  L2:                    32 MiB (16 instances)
  L3:                    45 MiB (2 instances)
NUMA:
  NUMA node(s):          3
  NUMA node0 CPU(s):     0-7,16-23
  NUMA node1 CPU(s):     8-15,24-31
  NUMA node2 CPU(s):
Vulnerabilities:
  L1tf:                  Not affected
`;

const byLine = (text, change) => text.split('\n').map(change).join('\n');

function wrapped(text, width) {
  return byLine(text, (line) => {
    const lines = [''];
    for (const word of line.split(/\s+/)) {
      if (lines.at(-1) !== '' && lines.at(-1).length + word.length >= width) lines.push('');
      lines[lines.length - 1] += ` ${word}`;
    }
    return lines.join('\n');
  });
}

const quoted = (text, mark = '> ') => byLine(text, (line) => mark + line);
const asTable = (line) => (/^(Numa node\t|\s+\d\t)/.test(line) ? `| ${line.trim().split(/\t/).join(' | ')} |` : line);

/** The ways in which people keep and send such text. */
export const FORMS = {
  'wrapped by mail': (text) => wrapped(text, 30),
  'wrapped very narrow': (text) => wrapped(text, 12),
  quoted: (text) => `On Monday, someone wrote:\n${quoted(text)}\n\nIs node 2 the card?\n`,
  'quoted twice, and wrapped each time': (text) => quoted(wrapped(quoted(wrapped(text, 50)), 40), '>'),
  'quoted-printable': (text) =>
    byLine(text.replaceAll('=', '=3D'), (line) => line.replace(/\t$/, '=09').replace(/(.{70})(?=.)/g, '$1=\n')).concat(
      '=20\n',
    ),
  'in Markdown': (text) => `## Results\n\n\`\`\`text\n${byLine(text, (line) => `${line}  `)}\n\`\`\`\n\n1. Done.\n`,
  'in tables of Markdown': (text) => byLine(text, asTable).replace(/^\| Numa node.*$/gm, '$&\n|---|---:|---:|---:|'),
  'in a comment': (text) => quoted(text, '# '),
  'from a web page': (text) => `<pre>${text.replaceAll('>', '&gt;').replaceAll(' ', '\u00a0')}</pre>`,
  'in colour': (text) => byLine(text, (line) => `\x1b[0;32m${line}\x1b[0m`),
  'from Windows': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
};
