// SPDX-License-Identifier: GPL-2.0
/* Fast and exact UTF-8 validation: the public API and the choice of path. */

#include <linux/export.h>
#include <linux/kernel.h>

#include "arch/fpu.h"
#include "core/internal.h"

/*
 * The valid prefix of an input of SIMD_MIN bytes or more.  It calls @simd_prefix if the
 * FPU may be used and would pay.  @live says that the registers hold a user's state.
 *
 * Out of line, so that short inputs do not pay for its stack frame.
 */
noinline size_t utf8_lookup_long_prefix(const u8 *p, size_t len, bool live,
					utf8_lookup_prefix_fn *simd_prefix)
{
	size_t pos = 0, size, valid;

	if (live && len < SIMD_MIN_LIVE_ASCII)
		pos = utf8_lookup_ascii_prefix(p, len);
	if (len - pos < (live ? SIMD_MIN_LIVE : SIMD_MIN) || !fpu_usable())
		return pos + utf8_lookup_scalar_prefix(p + pos, len - pos);

	for (;; pos += valid) {
		/* Split the last two sections evenly, so that neither is below SIMD_MIN. */
		size = len - pos;
		if (size > SIMD_SECTION)
			size = min_t(size_t, size / 2, SIMD_SECTION);

		fpu_section(valid = call_simd(simd_prefix, p + pos, size));

		/* A section leaves more than a cut character only if it met an error. */
		if (pos + size == len || size - valid >= UTF8_MAX_BYTES)
			return pos + valid;
	}
}
EXPORT_SYMBOL_IF_KUNIT(utf8_lookup_long_prefix);

static __always_inline int check(const u8 *p, size_t len,
				 struct utf8_lookup_error *err)
{
	size_t valid = fast_prefix(p, len, static_branch_unlikely(&utf8_lookup_branchy_only),
				   utf8_lookup_simd_prefix, fpu_live);

	return likely(valid == len) ? 0 : utf8_lookup_branchy(p, len, valid, err);
}

/**
 * utf8_lookup_validate() - test whether a buffer is UTF-8
 * @buf: the bytes, at any alignment; may be NULL if @len is 0
 * @len: how many there are
 *
 * Valid means RFC 3629.  NUL, a byte-order mark, noncharacters and unassigned
 * code points are valid.  No byte outside @buf is read.
 *
 * Context: Any, NMI included.  Never sleeps, allocates or logs.
 * Return: 0 if it is valid, -EILSEQ if not.
 */
int utf8_lookup_validate(const void *buf, size_t len)
{
	return check(buf, len, NULL);
}
EXPORT_SYMBOL_GPL(utf8_lookup_validate);

/**
 * utf8_lookup_check() - test whether a buffer is UTF-8, and say why not
 * @buf: the bytes, as for utf8_lookup_validate()
 * @len: how many there are
 * @err: receives the first error, and is untouched without one; may be NULL
 *
 * Context: Any, NMI included.
 * Return: 0 if it is valid, -EILSEQ if not.
 */
int utf8_lookup_check(const void *buf, size_t len,
		      struct utf8_lookup_error *err)
{
	return check(buf, len, err);
}
EXPORT_SYMBOL_GPL(utf8_lookup_check);

/**
 * utf8_lookup_strerror() - describe a kind of error
 * @kind: the kind
 *
 * Context: Any.
 * Return: A constant string in lower case, never NULL.
 */
const char *utf8_lookup_strerror(enum utf8_lookup_kind kind)
{
	static const char * const texts[] = {
		[UTF8_LOOKUP_VALID]	  = "valid",
		[UTF8_LOOKUP_TOO_LONG]	  = "stray continuation byte",
		[UTF8_LOOKUP_OVERLONG]	  = "overlong encoding",
		[UTF8_LOOKUP_SURROGATE]	  = "surrogate code point",
		[UTF8_LOOKUP_TOO_LARGE]	  = "code point above U+10FFFF",
		[UTF8_LOOKUP_HEADER_BITS] = "five or more header bits",
		[UTF8_LOOKUP_TOO_SHORT]	  = "missing continuation byte",
		[UTF8_LOOKUP_TRUNCATED]	  = "truncated character",
	};

	if ((unsigned int)kind >= ARRAY_SIZE(texts))
		return "unknown error";
	return texts[kind];
}
EXPORT_SYMBOL_GPL(utf8_lookup_strerror);
