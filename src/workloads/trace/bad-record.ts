/** A record cannot be used. Whoever counts the records adds the place. */
export class BadRecord extends Error {}
