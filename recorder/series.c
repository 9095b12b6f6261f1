/* A series is one site's blocks of one size class. A sample of its blocks lets a reader tell them apart by their order. */
#include "recorder.h"

#include "pub_tool_xarray.h"

/* The first blocks of a series are all written. One more than a reader takes for rare shows that a series is not. */
#define FIRST_BLOCKS 9
/* After those, one block stands for so many bytes, or for this part of all so far. */
#define SAMPLE_BYTES 32768
#define SAMPLE_PART 256
#define ORDERED_BYTES 1024

ULong block_clock;
static XArray *series_by_id;
static Section descriptions, blocks;

Series *series_numbered(UInt id) { return *(Series **)VG_(indexXA)(series_by_id, id - 1); }

/* Class N has the sizes from 2^N up to twice that. The smallest, 0, has all that fit in a line. */
Series *series_of(Site *site, SizeT bytes, UInt host) {
  UInt size_class = bytes < LINE_BYTES ? 0 : 63 - __builtin_clzl(bytes);
  for (Series *series = site->series; series; series = series->next)
    if (series->size_class == size_class && series->host == host) return series;
  if (series_by_id == NULL) series_by_id = VG_(newXA)(VG_(malloc), "series", VG_(free), sizeof(Series *));
  Series *series = VG_(malloc)("series", sizeof *series);
  *series = (Series){.next = site->series, .site = site, .size_class = size_class, .host = host};
  series->id = VG_(addToXA)(series_by_id, &series) + 1;
  return site->series = series;
}

void count_block(Series *series, Addr start, SizeT bytes) {
  block_clock++;
  series->blocks++;
  series->bytes += bytes;
  if (LIKELY(series->blocks > FIRST_BLOCKS && series->bytes < series->next_sample)) return;
  series->next_sample = series->bytes + VG_MAX(SAMPLE_BYTES, series->bytes / SAMPLE_PART);
  ULong fields[] = {series->id, series->blocks, series->bytes, block_clock, start, bytes};
  put_numbers(&blocks, fields, sizeof fields / sizeof *fields);
  /* Even if it is never touched, it has a place in the order. */
  if (bytes >= ORDERED_BYTES) describe_series(series->id);
}

void describe_series(UInt id) {
  Series *series = series_numbered(id);
  if (series->is_written) return;
  series->is_written = True;
  describe_site(series->site);
  if (series->host) describe_series(series->host);
  ULong fields[] = {id, series->site->id, series->size_class, series->host, series->is_replaceable};
  put_numbers(&descriptions, fields, sizeof fields / sizeof *fields);
}

void write_series(void) {
  write_sites();
  write_section("SERS", &descriptions);
  write_section("BLKS", &blocks);
}

void forget_written_series(void) {
  forget_written_sites();
  descriptions.length = blocks.length = 0;
  for (Word id = series_by_id ? VG_(sizeXA)(series_by_id) : 0; id > 0; id--) series_numbered(id)->is_written = False;
}
