import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { StateMachine } from 'xstate';
import { component } from '../../machines/component.js';
import { Engine } from '../../src/engine/simulation.js';

const manifest = (folder) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
const { dependencies, peerDependencies } = manifest('.');
const pinned = manifest('node_modules/xstate').version;

/** npm's answer to a project that insists on this xstate. The packages are empty, so that no registry is asked. */
function installBeside(version) {
  const project = mkdtempSync(join(tmpdir(), 'farpage-'));
  onTestFinished(() => rmSync(project, { recursive: true }));
  const packages = {
    xstate: { name: 'xstate', version },
    farpage: { name: 'farpage', version: '0.1.0', peerDependencies },
    '.': { dependencies: { xstate: 'file:xstate', farpage: 'file:farpage' } },
  };
  for (const [folder, content] of Object.entries(packages)) {
    mkdirSync(join(project, folder), { recursive: true });
    writeFileSync(join(project, folder, 'package.json'), JSON.stringify(content));
  }
  const flags = ['--dry-run', '--offline', '--install-links', '--no-audit', '--legacy-peer-deps=false'];
  return spawnSync('npm', ['install', ...flags, '--cache', join(project, 'cache')], { cwd: project, encoding: 'utf8' });
}

test('npm installs farpage beside the xstate that it was built with, and refuses another', () => {
  expect(peerDependencies).toEqual({ xstate: pinned });
  expect(dependencies).not.toHaveProperty('xstate');
  expect(installBeside(pinned).status).toBe(0);
  expect(installBeside('5.19.0').stderr).toContain('ERESOLVE');
});

function runMachineOf(Machine) {
  const sim = new Engine(1);
  sim.add('part', component({}, new Machine({ initial: 'a', states: { a: { after: { 5: 'b' } }, b: {} } })), {});
  sim.run();
  return sim.actors.get('part').state;
}

test('a machine from another copy of xstate runs, unless that copy does not report its steps', () => {
  class Copy extends StateMachine {}
  class Early extends StateMachine {
    transition(snapshot, event, scope) {
      return super.transition(snapshot, event, { ...scope, system: { ...scope.system, _sendInspectionEvent() {} } });
    }
  }
  expect(runMachineOf(Copy)).toBe('b');
  expect(() => runMachineOf(Early)).toThrow(
    'part: its machine was made by a release of xstate that farpage cannot run',
  );
});
