import { createMachine } from 'xstate';
import { component, optionalPort } from '../../machines/component.js';
import { Engine } from '../../src/engine/simulation.js';

/** An engine with one part, named "part", which is sent these messages. */
export function alone(config, types: string[] = [], implementations = {}) {
  const sim = new Engine(1);
  const part = sim.add('part', component({ outside: optionalPort() }, createMachine(config, implementations)), {});
  for (const type of types) sim.inject(part.outside, { type });
  return sim;
}

export function faultOf(sim: Engine) {
  try {
    sim.run();
  } catch (error) {
    return error;
  }
}

export const invoking = (src, more = {}) => ({ invoke: { id: 'kid', src }, ...more });
