// What each page of the reference takes from where. The words are all in the schema, the help and the doc comments.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { inBytes, platformSections, scenarioSections, workloadSections } from './keys.js';
import { block, code, section, sentences, table } from './markdown.js';
import { declared, docOfEntry, membersOf, shown } from './source.js';

const farpage = (...args) => execFileSync(process.execPath, ['dist/farpage.js', ...args], { encoding: 'utf8' });
const listed = (what) => JSON.parse(farpage('list', what, '--json'));
const words = (text) => text.trim().split(/\s+/);
const types = (title, places) => section(title, block('ts', words(places).map(shown).join('\n\n')));
const valueIn = (line) => /[:=] (.*)[,;]$/.exec(line)[1];
const docTable = (head, members) =>
  table(
    [head, 'meaning'],
    members.map(({ name, doc }) => [code(name), doc]),
  );

function commands() {
  const names = [
    ...farpage('--help')
      .split('Commands:')[1]
      .matchAll(/^ {2}(?!help)([a-z]+) /gm),
  ].map(([, name]) => name);
  const statuses = membersOf('EXIT').map(({ line, doc }) => ({ name: valueIn(line), doc }));
  return [
    section('Exit status', docTable('status', statuses)),
    ...names.map((name) => section(code(name), block('text', farpage(name, '--help')))),
  ];
}

const FOLDERS = { invariants: 'properties/invariants', policies: 'machines/user/policies', systems: 'src/systems' };

function list(what) {
  const rows = listed(what).map(({ name, description }) => [
    what === 'machines' ? `[${code(name)}](../charts/${name}.svg)` : code(name),
    sentences(description, FOLDERS[what] && docOfEntry(FOLDERS[what], name)),
  ]);
  return section(what[0].toUpperCase() + what.slice(1), table(['name', 'meaning'], rows));
}

function limits() {
  const elsewhere = words(`FOOTPRINT_LIMIT_BYTES ACCESS_LIMIT_BYTES LINE_LIMIT_BYTES DICTIONARY_LIMIT_BYTES
    WINDOW_LIMIT_BYTES hpl-dat#MAX_LINES MAX_DIMENSION csparse#MAX_ENTRIES MAX_FACTOR_ENTRIES MAX_MESH_ELEMENTS`);
  const all = [...membersOf('LIMITS'), ...elsewhere.map(declared).map((each) => ({ ...each, line: each.text }))];
  const units = { KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 };
  const rows = all.map(({ name, line, doc }) => {
    const factors = valueIn(line).replaceAll('_', '').split(' * ');
    const value = factors.reduce((product, factor) => product * (units[factor] ?? Number(factor)), 1);
    return [doc, /bytes$/i.test(name) ? inBytes(value) : value.toLocaleString('en')];
  });
  return [table(['what', 'at most'], rows)];
}

const results = () => [
  types(
    '`run` and `replay`',
    'RunResult run/#Violation NodeResult Hosted HostDecisions ProcessResult TierResult account#Placement',
  ),
  types('`check`', 'CheckResult check/#Finding MachineCoverage Exposure Blow Sabotage sabotage#Change ProofResult'),
  types('Replay files', 'replaySchema ReplayResult'),
  types('`sweep`', 'sweep/rows#Row sweep/#Identity'),
  types('`profile`', 'profile/result#Profile CurvePoint ProfiledObject profile/result#Sampling PlanSummary'),
  types('`profile` of a DAMON recording', 'HeatProfile HeatPoint HeatRange Warmth DamonForm'),
  section(
    '`chart`',
    docTable(
      'format',
      ['Mermaid', 'Dot', 'Scxml', 'Json'].map((name) => ({ ...declared(`chart${name}`), name: name.toLowerCase() })),
    ),
  ),
  section('`--perfetto`', declared('PerfettoTrace').doc),
];

function exported() {
  const text = ['src/index.ts', 'machines/public.ts'].map((file) => readFileSync(file, 'utf8')).join('');
  const names = [...text.matchAll(/\{([^}]*)\}/g)].flatMap(([, inner]) => inner.split(','));
  return names.flatMap((name) => /\w+$/.exec(name.trim()) ?? []).sort();
}

/** Those whose doc comment says more than their declaration would. */
const plainExports = () => [
  ...words('StrictScenario written#Scenario InputError public#invariants migrators migratorSetup migratorContext').map(
    declared,
  ),
  { ...declared('standardComponents'), name: 'components' },
  ...words('units#KiB units#ns').map(declared),
];

const api = () => [
  section('Exports', exported().map(code).join(', '), docTable('export', plainExports())),
  types(
    'Running and checking',
    'run/run#run RunOptions Delivery library#check CheckOptions public#scenarios library#prove ProveOptions',
  ),
  types(
    'Replaying, sweeping, profiling and drawing',
    'library#replay ReplayOptions library#sweep SweepOptions SweepResult library#profile ProfileOf library#ProfileOptions AnswerOptions ScheduleFlags library#chart ChartOptions',
  ),
  types('Topologies', 'builder#Topology ClusterBuilder ClusterNode NodeOptions PartOptions ConnectOptions LinkOptions'),
  types(
    'Machines',
    `component#component port optionalPort multiPort messageOf component#ChartTypes component#Wiring component#Host
    Outlet Outlets component#Message Transit Packet`,
  ),
  types('The contract suite', 'contract#contract ContractOptions Clause'),
  types(
    'Policies',
    'SelectionRule Contender PagePolicy PageUse TieringPolicy Tierer TieredNode TieredBuffer TieredRun TieredPage policy#Tier',
  ),
  types('Fabric managers', 'FabricManager manager#Pool PoolHost PoolDecision PoolFact'),
  types(
    'Invariants',
    `invariant#Check invariant#NodeView Inspected Inspector PageMove ClusterView ClusterWatcher
    PartView properties/#Invariant ClusterInvariant`,
  ),
  types(
    'Workloads',
    `user/#Workload user/#Program ProgramHost workload#Findings user/#Operation accesses#Thread accesses#Accesses
    accesses#Sweep accesses#Lane AccessList accesses#Wait accesses#Spin accesses#Interval accesses#Extent`,
  ),
  types('Parts that a workload brings', 'user/site#Site site#Board site#Loan Callees CallOutcome bursts#Burst Served'),
  types(
    'Far memory',
    `farMemory FarRequest FarReply FarAnswer commands#Notice commands#Command OneSided Offloaded Indirection
    commands#Range commands#Patch`,
  ),
];

function migrator() {
  const steps = membersOf('migratorSetup', 2).filter(({ doc }) => doc);
  const guardsAt = steps.findIndex(({ name }) => name === 'hasCall');
  const kept = ['migrator/#Call', 'migrator/#Progress'].flatMap((place) => membersOf(place));
  return [
    section('Actions', docTable('action', steps.slice(0, guardsAt))),
    section('Guards and delays', docTable('name', steps.slice(guardsAt))),
    section(
      '`context.calls[0]`',
      docTable(
        'key',
        kept.filter(({ doc, line }) => doc && !/^(get )?\w+\(/.test(line)),
      ),
    ),
    types(
      'Ports and calls',
      'migratorPorts MigratorConfig Migrate Migrated MigrationError messages#Direction messages#Claim',
    ),
    types('Messages', 'MigrationStep MigrationStepReply Moves Sifted Reserved PageRequest PageReply'),
  ];
}

function monitor() {
  const [, picked] = /extends(.*?)\{/s.exec(declared('ProcFiles').text);
  const files = membersOf('proc#Proc').filter(({ name }) => picked.includes(`'${name}'`));
  return [
    types('The chart', 'MonitorChart replacement#Config MonitorSettings monitorPorts'),
    `${types('`config.proc`', 'ProcFiles ProcessFiles proc#ProcessView address-space#Mapping')}\n\n${docTable('key', files)}`,
    types('The FIFO', 'LibraryCall fifo#Request fifo#Offer fifo#Hold Registered MonitorNotice'),
    types('The other ports', 'Migrate Migrated messages#Claim messages#Watch MemoryChanged RoomRequest RoomAnswer'),
    types("The kernel's parameters", 'KernelParameters'),
  ];
}

const page = (title, source, sections) =>
  `${[`# ${title}`, `\`npm run reference\` generates this page from ${source}.`, ...sections].join('\n\n')}\n`;

/** The files of docs/reference/, by name. */
export async function referencePages() {
  const [schema, comments] = ["the scenario's schema", "the source's doc comments"];
  const lists = words('invariants policies topologies systems machines defects').map(list);
  return new Map([
    ['commands.md', page('Commands', 'their help', commands())],
    ['scenario.md', page('The keys of a scenario', schema, scenarioSections())],
    ['workloads.md', page('Workloads', schema, workloadSections(listed('workloads')))],
    ['platforms.md', page('Platforms', `${schema} and the presets`, await platformSections())],
    ['names.md', page('Names', `\`farpage list\` and ${comments}`, lists)],
    ['results.md', page('Results and files', comments, results())],
    ['api.md', page('The API', comments, api())],
    ['migrator.md', page("A migrator's steps and messages", comments, migrator())],
    ['monitor.md', page("A monitor's ports and messages", comments, monitor())],
    ['limits.md', page('Limits', comments, limits())],
  ]);
}
