/* A piece is the part of one page that one series has used. Misses name pieces, so a reader needs no map of the heap. */
#include "recorder.h"

#define ADDRESS_SPACE_BYTES (1UL << 47)
#define PIECES_AT_ONCE 4096
/* Any other sharing is the key of a common page. */
enum { UNSHARED, WITH_PARENT };

typedef struct Piece {
  /* On the same page, the latest first. */
  struct Piece *next;
  UInt series, id;
  /* The lines that are its own now, and all that ever were. */
  ULong held_lines, used_lines;
  Addr page;
  ULong sharing, claimed_at;
  struct Piece *next_changed;
  Bool is_changed;
} Piece;

ULong resident_pages;
UInt forks;
static UInt pieces;
static Piece *first_changed, **last_changed = &first_changed;
/* The pages that a fork left shared, and that this process has since written or freed. */
static Section partings;

static void note_change(Piece *piece) {
  if (piece->is_changed) return;
  piece->is_changed = True;
  piece->next_changed = NULL;
  *last_changed = piece;
  last_changed = &piece->next_changed;
}

static Piece *new_piece(const Page *page, Addr address, UInt series) {
  static Piece *spare;
  static UInt spares;
  if (spares == 0) spare = VG_(malloc)("pieces", (spares = PIECES_AT_ONCE) * sizeof(Piece));
  spares--;
  describe_series(series);
  *spare = (Piece){.series = series, .id = pieces++, .page = address / PAGE_BYTES, .claimed_at = page->claimed_at};
  spare->sharing = page->backing == COMMON ? common_key(address) : page->backing == INHERITED ? WITH_PARENT : UNSHARED;
  return spare++;
}

static Piece *piece_of(Page *page, Addr address, UInt series) {
  if (LIKELY(page->pieces && page->pieces->series == series)) return page->pieces;
  Piece **link = &page->pieces;
  while (*link && (*link)->series != series) link = &(*link)->next;
  Piece *piece = *link ? *link : new_piece(page, address, series);
  *link = piece->next;
  piece->next = page->pieces;
  return page->pieces = piece;
}

/* An address that is mapped anew keeps its pieces only if the same kind of memory lies behind it. */
void keep_pieces_of(Page *page, ULong key) {
  if (page->pieces && page->pieces->sharing != key) page->pieces = NULL;
}

static void take_lines(Page *page, ULong lines) {
  for (Piece *piece = page->pieces; piece; piece = piece->next) {
    if (piece->held_lines & lines) note_change(piece);
    piece->held_lines &= ~lines;
  }
}

/* A touch makes the whole page resident, so the series gets all the lines that it has there. */
static void hold_lines(Page *page, Piece *piece, UInt line, Owner owner) {
  ULong lines = page->line_owners == NULL && SERIES_OF(page->owner) == piece->series ? ~0ULL : 1ULL << line;
  if (page->line_owners && CLAIM_OF(owner) != MAPPED)
    for (UInt i = 0; i < PAGE_LINES; i++) lines |= (ULong)(page->line_owners[i] == owner) << i;
  if (!page->is_resident && page->backing != INHERITED) page->forks = forks;
  resident_pages += !page->is_resident && page->backing == PRIVATE;
  page->is_resident = True;
  take_lines(page, lines);
  piece->held_lines |= lines;
  piece->used_lines |= lines;
  note_change(piece);
}

/* With no owner given, the line's present one counts. */
ULong number_line(Page *page, Addr address, Owner owner) {
  if (owner == 0) owner = owner_in(page, address);
  if (UNLIKELY(owner == 0)) {
    name_page(address);
    owner = owner_in(page, address);
  }
  UInt line = address / LINE_BYTES % PAGE_LINES;
  Piece *piece = piece_of(page, address, SERIES_OF(owner));
  if (UNLIKELY((piece->held_lines >> line & 1) == 0)) hold_lines(page, piece, line, owner);
  return (ULong)piece->id * PAGE_LINES + line;
}

void touch_page(Addr address) {
  Page *page = page_at(address);
  Addr start = VG_ROUNDDN(address, PAGE_BYTES);
  back_page(page, address, True);
  number_line(page, address, 0);
  for (UInt line = 0; page->line_owners && line < PAGE_LINES; line++)
    if (CLAIM_OF(page->line_owners[line]) != MAPPED) number_line(page, start + line * LINE_BYTES, 0);
}

/* Returns whether the page was the parent's, and so has nothing of this process's now. */
static Bool leave_shared(Page *page, Addr address) {
  Bool is_inherited = page->backing == INHERITED;
  if (is_inherited || (page->backing == PRIVATE && page->is_resident && page->forks != forks)) put_number(&partings, address / PAGE_BYTES);
  page->forks = forks;
  if (!is_inherited) return False;
  page->pieces = NULL;
  page->is_resident = False;
  page->backing = PRIVATE;
  return True;
}

void copy_on_write(Page *page, Addr address) {
  if (leave_shared(page, address)) touch_page(address);
}

void release_page(Page *page, Addr address) {
  if (page->backing >= PRIVATE) forget_lines(VG_PGROUNDDN(address));
  leave_shared(page, address);
  resident_pages -= page->is_resident && page->backing == PRIVATE;
  take_lines(page, ~0ULL);
  page->is_resident = False;
  page->backing = UNKNOWN;
}

static Bool has_resident;
static void look_for_resident(Page *page, Addr address) { has_resident |= page->is_resident; }

void release_pages(Addr start, SizeT bytes) {
  settle_misses();
  has_resident = False;
  for_known_pages(start, bytes, look_for_resident);
  /* The footprint may be at its peak. */
  if (has_resident) flush_misses();
  for_known_pages(start, bytes, release_page);
}

void write_pieces(void) {
  static Section section;
  for (Piece *piece = first_changed; piece; piece = piece->next_changed) {
    /* The masks are inverted, since most pieces are whole pages. */
    ULong fields[] = {piece->id,  piece->series, piece->page, (UInt)~piece->used_lines, ~piece->used_lines >> 32,
                      __builtin_popcountll(piece->held_lines), piece->sharing, piece->claimed_at};
    put_numbers(&section, fields, sizeof fields / sizeof *fields);
    piece->is_changed = False;
  }
  first_changed = NULL;
  last_changed = &first_changed;
  write_section("PAGE", &section);
  write_section("PART", &partings);
}

static void inherit_page(Page *page, Addr address) {
  if (page->backing == PRIVATE && page->is_resident) page->backing = INHERITED;
  page->pieces = NULL;
  page->is_resident = False;
}

/* In a new child. Its pages are its parent's until it writes them. */
void inherit_pages(void) {
  for_known_pages(0, ADDRESS_SPACE_BYTES, inherit_page);
  first_changed = NULL;
  last_changed = &first_changed;
  pieces = 0;
  resident_pages = partings.length = 0;
}
