/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _LINUX_UTF8LOOKUP_H
#define _LINUX_UTF8LOOKUP_H

#include <linux/types.h>

/**
 * enum utf8_lookup_kind - why a sequence is not UTF-8
 * @UTF8_LOOKUP_VALID: no error; never reported with -EILSEQ
 * @UTF8_LOOKUP_TOO_LONG: it starts with 80..BF
 * @UTF8_LOOKUP_OVERLONG: it starts with C0, C1, E0 80..9F or F0 80..8F
 * @UTF8_LOOKUP_SURROGATE: it starts with ED A0..BF
 * @UTF8_LOOKUP_TOO_LARGE: it starts with F5..F7 or F4 90..BF
 * @UTF8_LOOKUP_HEADER_BITS: it starts with F8..FF
 * @UTF8_LOOKUP_TOO_SHORT: a good start, then a byte that is no continuation
 * @UTF8_LOOKUP_TRUNCATED: a good start, then the end of the input
 */
enum utf8_lookup_kind {
	UTF8_LOOKUP_VALID,
	UTF8_LOOKUP_TOO_LONG,
	UTF8_LOOKUP_OVERLONG,
	UTF8_LOOKUP_SURROGATE,
	UTF8_LOOKUP_TOO_LARGE,
	UTF8_LOOKUP_HEADER_BITS,
	UTF8_LOOKUP_TOO_SHORT,
	UTF8_LOOKUP_TRUNCATED,
};

/**
 * struct utf8_lookup_error - the first error in an input
 * @offset: where it starts, which is the length of the longest valid prefix
 * @len: the 1 to 3 bytes that one U+FFFD would replace: Unicode's "maximal
 *	 subpart"
 * @kind: what is wrong
 */
struct utf8_lookup_error {
	u64 offset;
	u8 len;
	enum utf8_lookup_kind kind;
};

/**
 * struct utf8_lookup_stream - an input that arrives in pieces
 *
 * It holds no resources and fits on the stack.  The caller serialises its use.
 */
struct utf8_lookup_stream {
	/* private: the verdict if the input ended now */
	struct utf8_lookup_error verdict;
	/* The bytes of a truncated character, and room for the rest of it */
	u8 partial[4];
	/* Whether no further input can change the verdict */
	bool failed;
};

int utf8_lookup_validate(const void *buf, size_t len);
int utf8_lookup_check(const void *buf, size_t len,
		      struct utf8_lookup_error *err);
const char *utf8_lookup_strerror(enum utf8_lookup_kind kind);

void utf8_lookup_stream_init(struct utf8_lookup_stream *s);
int utf8_lookup_stream_update(struct utf8_lookup_stream *s, const void *buf,
			      size_t len);
int utf8_lookup_stream_final(struct utf8_lookup_stream *s,
			     struct utf8_lookup_error *err);

#endif /* _LINUX_UTF8LOOKUP_H */
