/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the suites share.  A fast path that never ran, or that gave up on valid
 * input, would still give right answers.  So a probe calls the parts of
 * utf8_lookup_check() itself, for any implementation, and records what they did.
 */
#ifndef _UTF8LOOKUP_PROBE_H
#define _UTF8LOOKUP_PROBE_H

#include <kunit/test.h>
#include <linux/hrtimer.h>
#include <linux/module.h>
#include <linux/version.h>

#include "measure.h"

#ifndef KUNIT_CASE_SLOW
#define KUNIT_CASE_SLOW KUNIT_CASE
#endif
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
/* As in 6.13.  A stable kernel may have the function, which the macro then hides. */
#define hrtimer_setup(timer, callback, clock, mode) \
	(hrtimer_init(timer, clock, mode), (timer)->function = (callback))
#undef MODULE_IMPORT_NS
#define MODULE_IMPORT_NS(name) MODULE_INFO(import_ns, name)
#endif

#define ASCII_TEXT	"a"
#define MIXED_TEXT	"\xc3\xa9\xe9\x8f\xa1\xf0\x9f\x98\x80"

/* A character of each length.  Each leads to another check. */
extern const char * const utf8_probe_texts[UTF8_MAX_BYTES];

/* A buffer between guard pages, and what its last validation did. */
struct probe {
	u8 *buf;
	size_t size;
	/* Whether to decide as if the registers held a user's state */
	bool live;
	unsigned int sections;
	size_t longest_section;
	bool preemptible;
	const u8 *reached;
	/* The bytes of input that vector code has converted */
	size_t converted;
};

/* A probe of at least @size bytes.  Only one context may use it at a time. */
struct probe *utf8_probe_new(struct kunit *test, size_t size);
struct probe *utf8_probe_try_new(size_t size);

/* A suite's exit, which frees the test's probes. */
void utf8_probe_exit(struct kunit *test);

/* The implementation that the probes call.  The module's own choice stays. */
extern const struct utf8_lookup_impl *utf8_probe_impl;

/* Switch to the CPU's implementation number @index; false after the last. */
bool utf8_probe_use(unsigned int index);

#define for_each_impl() for (unsigned int __impl = 0; utf8_probe_use(__impl); __impl++)

/* Like utf8_lookup_check(); for valid input, kind VALID at offset @len. */
struct utf8_lookup_error utf8_probe_check(struct probe *probe, const u8 *p, size_t len);

/* Assert the verdict, and that the fast path did all the work that it should. */
void utf8_probe_assert(struct kunit *test, struct probe *probe, const u8 *p,
		       size_t len, struct utf8_lookup_error want);

/* Convert bytes in @probe, or if @from_utf16, units.  @len and @room are as in the API. */
int utf8_probe_convert(struct probe *probe, bool from_utf16, const void *p, size_t *len,
		       void *out, size_t *room, unsigned int flags);

/* Valid text: as many copies of @text as fit, after some spaces. */
void utf8_probe_fill(u8 *p, size_t len, const char *text);

static inline bool impl_has_simd(void)
{
	return utf8_probe_impl->simd_prefix;
}

static inline bool impl_converts(void)
{
	return utf8_probe_impl->converters.to_utf16;
}

static inline bool always(void)
{
	return true;
}

/* The module's own choice of path for utf8_probe_impl, with @simd_prefix as its vector code. */
static inline size_t impl_prefix(const u8 *p, size_t len, bool live,
				 utf8_lookup_prefix_fn *simd_prefix)
{
	return fast_prefix(p, len, utf8_probe_impl->branchy_only,
			   impl_has_simd() ? simd_prefix : NULL, live ? always : never);
}

static inline struct utf8_lookup_error valid_to(size_t len)
{
	return (struct utf8_lookup_error){ .offset = len };
}

static inline bool same_verdict(struct utf8_lookup_error a,
				struct utf8_lookup_error b)
{
	return a.offset == b.offset && a.len == b.len && a.kind == b.kind;
}

/* Whether the public API, with the module's own implementation, says @want. */
static inline bool api_agrees(const u8 *p, size_t len, struct utf8_lookup_error want)
{
	struct utf8_lookup_error got = valid_to(len);

	return utf8_lookup_check(p, len, &got) == (want.kind ? -EILSEQ : 0) &&
	       same_verdict(got, want);
}

#endif /* _UTF8LOOKUP_PROBE_H */
