// These follow from units.ts. They are literals, in a file with no imports, so that the build puts them in place.
export const PAGE_LINE_SHIFT = 6;
export const LINE_IN_PAGE = 63;
export const LINES_PER_BYTE = 0.015625;
export const PAGES_PER_LINE = 0.015625;

/** The mark of a clean line. That of a dirty one is 1 more than the number of the memory that it belongs to. */
export const CLEAN = 0;
