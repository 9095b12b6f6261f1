/* A table from addresses to owners. It has detail only where owners meet, so a vast reservation costs next to nothing. */
#include "recorder.h"

Region *zones[ZONES];

static inline Region *region_at(Addr address) {
  Region **zone = &zones[address / ZONE_BYTES % ZONES];
  if (UNLIKELY(*zone == NULL)) *zone = VG_(calloc)("zone", ZONE_REGIONS, sizeof(Region));
  return &(*zone)[address / REGION_BYTES % ZONE_REGIONS];
}

Page *new_page_at(Addr address) {
  Region *region = region_at(address);
  if (UNLIKELY(region->pages == NULL)) {
    region->pages = VG_(malloc)("region", REGION_PAGES * sizeof(Page));
    for (UInt i = 0; i < REGION_PAGES; i++) region->pages[i] = (Page){.owner = region->owner, .claimed_at = region->claimed_at};
  }
  return &region->pages[address / PAGE_BYTES % REGION_PAGES];
}

static void claim_lines(Page *page, Addr start, Addr end, Owner owner) {
  if (page->line_owners == NULL) {
    if (page->owner == owner) return;
    page->line_owners = VG_(malloc)("lines", PAGE_LINES * sizeof(Owner));
    for (UInt i = 0; i < PAGE_LINES; i++) page->line_owners[i] = page->owner;
  }
  for (Addr line = start / LINE_BYTES; line * LINE_BYTES < end; line++) page->line_owners[line % PAGE_LINES] = owner;
}

/* Takes every line that the range touches. */
void claim(Addr start, SizeT bytes, Owner owner) {
  Addr end = VG_ROUNDUP(start + bytes, LINE_BYTES);
  for (Addr at = VG_ROUNDDN(start, LINE_BYTES), next; at < end; at = next) {
    next = at + REGION_BYTES;
    if (at % REGION_BYTES == 0 && next <= end && region_at(at)->pages == NULL) {
      region_at(at)->owner = owner;
      region_at(at)->claimed_at = block_clock;
      continue;
    }
    Page *page = page_at(at);
    page->claimed_at = block_clock;
    next = VG_MIN(VG_ROUNDDN(at, PAGE_BYTES) + PAGE_BYTES, end);
    if (next - at < PAGE_BYTES) {
      claim_lines(page, at, next, owner);
      continue;
    }
    if (page->line_owners) VG_(free)(page->line_owners);
    page->line_owners = NULL;
    page->owner = owner;
  }
}

void for_known_pages(Addr start, SizeT bytes, void (*visit)(Page *, Addr)) {
  for (Addr at = start; at - start < bytes;) {
    if (zones[at / ZONE_BYTES % ZONES] == NULL) at = VG_ROUNDDN(at, ZONE_BYTES) + ZONE_BYTES;
    else if (region_at(at)->pages == NULL) at = VG_ROUNDDN(at, REGION_BYTES) + REGION_BYTES;
    else {
      visit(page_at(at), at);
      at += PAGE_BYTES;
    }
  }
}

/* Only the huge pages that lie wholly in the range. */
void wish_huge_pages(Addr start, SizeT bytes, Bool is_wished) {
  for (Addr at = VG_ROUNDUP(start, REGION_BYTES); at + REGION_BYTES <= start + bytes; at += REGION_BYTES)
    region_at(at)->wishes_huge_page = is_wished;
}

Bool take_huge_wish(Addr address) {
  Bool is_wished = region_at(address)->wishes_huge_page;
  region_at(address)->wishes_huge_page = False;
  return is_wished;
}
