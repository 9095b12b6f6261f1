import type { Platform } from '../../machines/hardware/platform.js';
import { exanest } from './exanest.js';

export type { Platform };

export const platforms: Readonly<Record<string, { readonly description: string; readonly platform: Platform }>> = {
  exanest: {
    description: "The thesis's testbed: four Cortex-A53 cores, and remote memory 2 us away through FPGA logic",
    platform: exanest,
  },
};
