/* Names the memory that nobody mapped by hand: static data, mapped files and the main stack. */
#include "recorder.h"

#include "pub_tool_aspacemgr.h"

Addr main_stack_top;

Owner named_owner(SiteKind kind, const HChar *name) { return OWNER(series_of(named_site(kind, name, 0), 0, 0), MAPPED); }

/* With the address and the size of its one block, a plan can place it. */
static Series *static_series(SiteKind kind, const HChar *name, Addr start) { return series_of(named_site(kind, name, start), 0, 0); }

/* All of a binary's writable data that has no symbol. It lies between the table of offsets and the end of the zeroed data. */
static Owner unnamed_data(const HChar *path, Addr address) {
  const DebugInfo *binary = binary_named(path, address);
  if (binary == NULL || VG_(DebugInfo_get_bss_size)(binary) == 0) return named_owner(SITE_STATIC, path);
  Addr zeroed = VG_(DebugInfo_get_bss_avma)(binary), end = zeroed + VG_(DebugInfo_get_bss_size)(binary);
  Addr start = VG_(DebugInfo_get_gotplt_avma)(binary) ?: VG_(DebugInfo_get_got_avma)(binary) ?: zeroed;
  Series *series = static_series(SITE_STATIC, path, VG_MIN(start, zeroed));
  if (series->blocks == 0) count_block(series, series->site->returns[0], end - series->site->returns[0]);
  return OWNER(series, MAPPED);
}

static Owner owner_of_page(Addr address, Bool *has_symbols) {
  const HChar *binary;
  for (Addr at = address; at < address + PAGE_BYTES; at += PAGE_BYTES - 1) {
    VgSectKind kind = VG_(DebugInfo_sect_kind)(&binary, at);
    *has_symbols = kind == Vg_SectData || kind == Vg_SectBSS;
    if (*has_symbols) return unnamed_data(binary, at);
  }
  const NSegment *segment = VG_(am_find_nsegment)(address);
  const HChar *file = segment ? VG_(am_get_filename)(segment) : NULL;
  *has_symbols = file != NULL;
  if (file) return named_owner(SITE_FILE, file);
  if (segment && segment->isCH) return named_owner(SITE_HEAP, "");
  Bool is_stack = segment && segment->start <= main_stack_top && main_stack_top <= segment->end;
  return named_owner(is_stack ? SITE_MAIN_STACK : SITE_OTHER, "");
}

/* Returns where the symbol starts, or 0. */
static Addr find_symbol(Addr address, const HChar **name) {
  PtrdiffT offset;
  return VG_(get_datasym_and_offset)(VG_(current_DiEpoch)(), address, name, &offset) ? address - offset : 0;
}

static Owner symbol_at(Addr address, Owner otherwise) {
  const HChar *name;
  Addr start = find_symbol(address, &name);
  return start ? OWNER(static_series(SITE_SYMBOL, name, start), MAPPED) : otherwise;
}

/* Valgrind does not tell a symbol's size, so its end is searched for. */
static void measure_symbol(Series *series) {
  const HChar *name;
  Addr start = series->site->returns[0], last = start;
  for (SizeT step = 1UL << 40; step > 0; step /= 2)
    if (find_symbol(last + step, &name) == start) last += step;
  count_block(series, start, last + 1 - start);
}

/* Gives an owner to each line of the page that has none. */
void name_page(Addr address) {
  Addr start = VG_ROUNDDN(address, PAGE_BYTES);
  Page *page = page_at(start);
  Bool has_symbols;
  Owner whole = owner_of_page(start, &has_symbols);
  Owner first = has_symbols ? symbol_at(start, whole) : whole;
  Bool is_uniform = !has_symbols || (first != whole && first == symbol_at(start + PAGE_BYTES - 1, whole));
  if (has_symbols && is_uniform && series_numbered(SERIES_OF(first))->blocks == 0) measure_symbol(series_numbered(SERIES_OF(first)));
  if (is_uniform && page->line_owners == NULL) {
    page->owner = first;
    return;
  }
  if (page->line_owners == NULL) page->owner = whole;
  for (Addr line = start; line < start + PAGE_BYTES; line += LINE_BYTES) {
    Owner owner = owner_in(page, line);
    if (owner == 0 || owner == whole) claim(line, LINE_BYTES, is_uniform ? first : symbol_at(line + LINE_BYTES / 2, whole));
  }
}
