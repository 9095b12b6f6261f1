/* The probes of "farpage machine --measure". Each prints lines of a name, a size and a time in nanoseconds. */
#ifndef PROBES_H
#define PROBES_H

#define _GNU_SOURCE
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define LINE_BYTES 64L
#define PAGE_BYTES 4096L
#define ANY_NODE -1

/* Keeps the compiler from computing a value ahead, or from dropping it. */
#define OPAQUE(value) __asm__ volatile("" : "+r"(value))

/* Does so many steps of some work. */
typedef void Work(void *state, long steps);

/* main.c */
double now_ns(clockid_t clock);
uint64_t next_random(void);
/* The nanoseconds of one step. */
double time_steps(Work *work, void *state);
void report(const char *name, long size, double ns);
void fail(const char *what);
void pin_to(int cpu);
char *allocate(long bytes, int node);
void release(char *memory, long bytes);

/* chains.c */
#define MOST_CHAINS 64
typedef struct {
  void **at[MOST_CHAINS];
  int count;
} Chains;

/* Links one line in every `stride` bytes into a random cycle, with `MOST_CHAINS` starts spread evenly around it. */
Chains link_lines(char *memory, long bytes, long stride);
/* The nanoseconds for each load, with so many chains followed together. */
double time_chains(Chains *chains, int count);

/* core.c and memory.c */
void probe_pipeline(void);
void probe_window(Chains *chains);
void probe_caches(long most_bytes, int node);
void probe_misses(long bytes, int node);
void probe_tier(long bytes, int node, int *cpus, int count);

#endif
