/* SPDX-License-Identifier: GPL-2.0 */
/* What the suites share: buffers that record which path validated them. */
#ifndef _UTF8LOOKUP_PROBE_H
#define _UTF8LOOKUP_PROBE_H

#include <kunit/test.h>

#include "../utf8lookup_internal.h"

#define ASCII_TEXT	"a"
#define MIXED_TEXT	"\xc3\xa9\xe9\x8f\xa1\xf0\x9f\x98\x80"

/* A buffer between guard pages, and what its last validation did. */
struct probe {
	u8 *buf;
	size_t size;
	unsigned int sections;
	size_t longest_section;
	const u8 *reached;
};

/* A suite's init and exit.  The exit frees the test's probes. */
int probes_init(struct kunit *test);
void probes_exit(struct kunit *test);

/* A probe of at least @size bytes.  Only one context may use it at a time. */
struct probe *probe_new(struct kunit *test, size_t size);
struct probe *probe_try_new(size_t size);

/* utf8_lookup_check(); for valid input, kind VALID at offset @len. */
struct utf8_lookup_error probe_check(struct probe *probe, const u8 *p, size_t len);

/* Assert the verdict, and that the fast path did all the work that it should. */
void assert_check(struct kunit *test, struct probe *probe, const u8 *p,
		  size_t len, struct utf8_lookup_error want);

/* Valid text: as many copies of @text as fit, after some spaces. */
void fill(u8 *p, size_t len, const char *text);

const struct utf8_lookup_impl *use_impl(unsigned int index);
bool impl_has_simd(void);

#define for_each_impl() for (unsigned int __impl = 0; use_impl(__impl); __impl++)

static inline struct utf8_lookup_error valid_to(size_t len)
{
	return (struct utf8_lookup_error){ .offset = len };
}

static inline bool same_verdict(struct utf8_lookup_error a,
				struct utf8_lookup_error b)
{
	return a.offset == b.offset && a.len == b.len && a.kind == b.kind;
}

#endif /* _UTF8LOOKUP_PROBE_H */
