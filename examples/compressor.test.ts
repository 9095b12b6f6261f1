// The contract suite, on a component of your own. node:test and Jest take the same loop.
import { contract } from 'farpage';
import { test } from 'vitest';
import { joinCompressed } from './compressing-link.js';
import { compressor } from './compressor.js';

for (const { name, verify } of contract(compressor, { wire: joinCompressed })) test(name, verify);
