// The output of three tools for a made-up server: two sockets of 8 cores with two threads each, and a CXL card.
const range = (from, count) => Array.from({ length: count }, (_, at) => from + at).join(' ');

export const MLC = `$ sudo ./mlc
Intel(R) Memory Latency Checker - v3.11
Measuring idle latencies for random access (in ns)...
\t\tNuma node
Numa node\t     0\t     1\t     2\t
       0\t 104.2\t 183.0\t 251.7\t
       1\t 182.4\t 103.9\t 388.1\t

Measuring Peak Injection Memory Bandwidths for the system
Bandwidths are in MB/sec (1 MB/sec = 1,000,000 Bytes/sec)
Using traffic with the following read-write ratios
ALL Reads        :\t142011.5\t
3:1 Reads-Writes :\t130120.0\t

Measuring Memory Bandwidths between nodes within system
Bandwidths are in MB/sec (1 MB/sec = 1,000,000 Bytes/sec)
Using all the threads from each core if Hyper-threading is enabled
Using Read-only traffic type
\t\tNuma node
Numa node\t     0\t     1\t     2\t
       0\t71020.3\t45210.8\t23977.1\t
       1\t45188.0\t70991.2\t19500.6\t

Measuring Loaded Latencies for the system
Inject\tLatency\tBandwidth
Delay\t(ns)\tMB/sec
==========================
 00000\t301.55\t 141800.2
 20000\t105.01\t   1620.4

Measuring cache-to-cache transfer latency (in ns)...
Remote Socket L2->L2 HITM latency (data address homed in writer socket)
\t\t\tReader Numa Node
Writer Numa Node     0\t     1\t
            0\t     -\t 131.0\t
            1\t 130.2\t     -\t
`;

export const NUMACTL = `$ numactl -H
available: 3 nodes (0-2)
node 0 cpus: ${range(0, 8)} ${range(16, 8)}
node 0 size: 128512 MB
node 0 free: 120100 MB
node 1 cpus: ${range(8, 8)} ${range(24, 8)}
node 1 size: 129000 MB
node 1 free: 125332 MB
node 2 cpus:
node 2 size: 262144 MB
node 2 free: 262010 MB
node distances:
node   0   1   2
  0:  10  21  14
  1:  21  10  24
  2:  14  24  10
`;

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
