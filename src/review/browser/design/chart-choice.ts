import type { DesignPage } from '../../design/design-page.js';

/** How the address names a chart. A second chart of the same name has its number too. */
export function chartChoice({ charts }: DesignPage, number: number): string {
  const { key } = charts[number].states[0];
  return charts.findIndex(({ states }) => states[0].key === key) === number ? key : `${key} ${number}`;
}

export const chosenChart = (page: DesignPage, choice: string | undefined): number | undefined =>
  [...page.charts.keys()].find((number) => chartChoice(page, number) === choice);
