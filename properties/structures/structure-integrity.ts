import { isA } from '../../machines/kinds.js';
import type { Check } from '../invariant.js';
import { type Call, Model, type Outcome } from './models.js';

/** The kinds of the machines that a program calls. */
const STRUCTURE = /^(map|queue|vector)(-offloaded|-writer)?$/;

export const structureIntegrity: Check = {
  name: 'structure-integrity',
  description:
    'A lookup gives the value stored, a queue loses, doubles and reorders nothing, and a refreshed copy equals its vector.',
  watchCluster({ parts }, fail, judged) {
    const structures = new Set(parts.filter(({ kind }) => STRUCTURE.test(kind)).map(({ name }) => name));
    const programs = new Map<string, { readonly model: Model; call?: Call }>(
      parts.filter((part) => isA(part, 'process')).map(({ name }) => [name, { model: new Model() }]),
    );
    return {
      state: { programs },
      message(message, part, from) {
        const caller = structures.has(part) ? programs.get(from) : undefined;
        if (caller !== undefined) caller.call = message as Call;
        const program = message.type === 'answer' && structures.has(from) ? programs.get(part) : undefined;
        const verdict = program?.call && program.model.judge(program.call, message as Outcome);
        if (verdict === undefined) return;
        judged();
        if (verdict.flaw !== undefined) fail(`in ${part}, a ${verdict.flaw}`);
      },
    };
  },
};
