/* SPDX-License-Identifier: GPL-2.0 */
/* Compare the module with a reference decoder.  A difference is printed, and aborts. */
#ifndef _UTF8LOOKUP_COMPARE_H
#define _UTF8LOOKUP_COMPARE_H

#include <stdlib.h>

#include "host.h"
#include "core/internal.h"

#define require(condition) do {							\
	if (!(condition)) {							\
		fprintf(stderr, "%s:%d: %s: with %s, not so: %s\n", __FILE__,	\
			__LINE__, __func__, utf8_lookup_host_impl(), #condition);	\
		abort();							\
	}									\
} while (0)

/* For valid input, the kind is UTF8_LOOKUP_VALID and the offset is @len. */
struct utf8_lookup_error reference(const u8 *p, size_t len);

/* A character of each length.  Each leads to another check. */
extern const char * const characters[UTF8_MAX_BYTES];

/* Valid text: as many copies of @character as fit, after some spaces. */
void fill(u8 *p, size_t len, const char *character);

/* Whether compare_check() calls as if the registers held a user's state. */
extern bool play_live;

/* Whether the implementation has vector code, and the bytes of input that its conversions got */
extern bool has_simd;
extern size_t converted_by_vectors, offered_to_vectors;

/* Switch to the CPU's implementation number @index; false after the last. */
bool use_impl(unsigned int index);

/* One call of utf8_lookup_check(), with proof that the fast path did the work. */
void compare_check(const u8 *p, size_t len, struct utf8_lookup_error want);

/* Repair a long, valid text as in a system call, with proof that any vector code ran. */
void compare_live_repair(const u8 *p, size_t len, u8 *out);

/* All that validates, with the input cut into stream pieces that @seed picks. */
void compare_api(const u8 *p, size_t len, u32 seed);

/* The functions beyond validation, with the room and the flags that @seed picks. */
void compare_text(const u8 *p, size_t len, u32 seed);

/* One conversion of each kind, and its count.  Any bytes will do as UTF-16. */
void compare_to_utf16(const u8 *p, size_t len, size_t room, unsigned int flags);
void compare_from_utf16(const u8 *p, size_t units, size_t room, unsigned int flags);
void compare_counts(const u8 *p, size_t len, size_t ignored, unsigned int flags);

/* @len bytes between two pages that fault, and valid text but for its end, from exact.c */
u8 *guarded(size_t len);
void random_text(u8 *p, size_t len, u32 *seed);
void test_conversions(void);

static inline u32 next_random(u32 *seed)
{
	*seed = *seed * 1664525 + 1013904223;
	return *seed >> 8;
}

#endif /* _UTF8LOOKUP_COMPARE_H */
