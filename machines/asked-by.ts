type Handler = { readonly meta?: unknown };

/** Puts handlers under one heading in the picture of their chart, by giving each `meta: { askedBy }`. */
export function askedBy<const Handlers extends Readonly<Record<string, object>>>(
  who: string,
  handlers: Handlers,
): Handlers {
  const marked = (handler: Handler): Handler => ({ ...handler, meta: { askedBy: who } });
  return Object.fromEntries(
    Object.entries(handlers).map(([type, each]) => [type, Array.isArray(each) ? each.map(marked) : marked(each)]),
  ) as Handlers;
}
