/* SPDX-License-Identifier: GPL-2.0 */
/* Timing the library inside the kernel.  It needs nothing of KUnit's. */
#ifndef _UTF8LOOKUP_MEASURE_H
#define _UTF8LOOKUP_MEASURE_H

#include <linux/prandom.h>

#include "../core/internal.h"

static inline bool never(void)
{
	return false;
}

/* Random characters of 1 to @widest bytes, as many of each length, and no NUL. */
void utf8_random_text(u8 *p, size_t len, unsigned int widest, struct rnd_state *random);

/* It sorts @values. */
s64 utf8_median(s64 *values, size_t count);

/*
 * Write tables of speeds and of sizes to @text, which has room for @size bytes.  @live_ns is
 * what a section adds to a system call, or negative if that is not known.  Returns the length,
 * -ENOMEM, -EINTR, or -EILSEQ if a verdict was wrong.
 */
int utf8_measure(char *text, size_t size, int live_ns);

#endif /* _UTF8LOOKUP_MEASURE_H */
