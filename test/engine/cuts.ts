export function cut({ channels }) {
  for (const { hazards } of channels) hazards.push({ loses: () => true });
}

export function mend({ channels }) {
  for (const { hazards } of channels) hazards.pop();
}
