import type { Burst } from '../../../machines/hardware/bursts.js';
import { isA, isNegotiator } from '../../../machines/kinds.js';
import type { Delivered, Post, ToBorrower, ToLender } from '../../../machines/lending/messages.js';
import type { Check } from '../../invariant.js';

type Letter = ToLender | ToBorrower;

/** From one node to another, the letters that have been posted and not delivered, oldest first. */
const noLetters = (): Map<string, Letter[]> => new Map();

export const actsOnce: Check = {
  name: 'acts-once',
  description:
    'However often the network carries it, a letter is delivered once, in order, and a write is applied once.',
  watch(node, fail, judged) {
    const underWay = node.shared(noLetters);
    const address = node.memory.map.node;
    /** A request's copies all have the same `transit`. In a proof, they all come within one step. */
    const step = { applied: new WeakSet<object>() };
    const between = (from: number, to: number): Letter[] => {
      const letters = underWay.get(`${from} ${to}`) ?? [];
      underWay.set(`${from} ${to}`, letters);
      return letters;
    };
    const correspondents = new Set<number>();

    return {
      state: { underWay, correspondents },
      sent(message, from, to) {
        if (!isA(from, 'mailbox') || !isNegotiator(to) || !('from' in message)) return;
        judged();
        const letter = message as Delivered<Letter>;
        const next = between(letter.from, address).shift();
        if (next?.type === letter.type) return;
        const due = next === undefined ? 'not yet written' : `"${next.type}"`;
        fail(`${to.name} gets "${letter.type}" from ${node.peer(letter.from).name}, whose next letter is ${due}`);
      },
      arrived(message, _from, to) {
        if (message.type === 'post' && isA(to, 'mailbox')) {
          const post = message as Post<Letter>;
          correspondents.add(post.to);
          between(address, post.to).push(post.letter);
        } else if (message.type === 'burst' && isA(to, 'ddr')) {
          const { pages, transit } = message as Burst;
          if (pages?.tags === undefined || transit === undefined) return;
          judged();
          if (step.applied.has(transit)) fail(`${to.name} applies a write of pages for the second time`);
          step.applied.add(transit);
        }
      },
      settled() {
        for (const to of node.network.isWhole() ? correspondents : []) {
          const [letter] = between(address, to);
          if (letter !== undefined && !node.peer(to).isDown())
            fail(`"${letter.type}" never reaches ${node.peer(to).name}, though the network is whole`);
        }
      },
    };
  },
};
