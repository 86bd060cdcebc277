/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _LINUX_UTF8LOOKUP_H
#define _LINUX_UTF8LOOKUP_H

#include <linux/errno.h>
#include <linux/types.h>

/**
 * enum utf8_lookup_kind - why a sequence is not UTF-8
 * @UTF8_LOOKUP_VALID: no error; never reported with -EILSEQ
 * @UTF8_LOOKUP_TOO_LONG: it starts with 0x80..0xBF
 * @UTF8_LOOKUP_OVERLONG: it starts with 0xC0, 0xC1, 0xE0 0x80..0x9F or 0xF0 0x80..0x8F
 * @UTF8_LOOKUP_SURROGATE: it starts with 0xED 0xA0..0xBF
 * @UTF8_LOOKUP_TOO_LARGE: it starts with 0xF5..0xF7 or 0xF4 0x90..0xBF
 * @UTF8_LOOKUP_HEADER_BITS: it starts with 0xF8..0xFF
 * @UTF8_LOOKUP_TOO_SHORT: a multibyte character lacks a continuation byte
 * @UTF8_LOOKUP_TRUNCATED: the input ends inside a character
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

/**
 * enum utf8_lookup_utf16_flags - options of the conversions to and from UTF-16
 * @UTF8_LOOKUP_UTF16LE: the UTF-16 is little-endian, not in the CPU's byte order
 * @UTF8_LOOKUP_UTF16BE: the UTF-16 is big-endian, not in the CPU's byte order
 * @UTF8_LOOKUP_NUL_ENDS: a NUL ends the input, and nothing beyond it is read.  So the
 *	length is only a bound, and may be %SIZE_MAX.
 * @UTF8_LOOKUP_REPLACE: write U+FFFD for each error that utf8_lookup_check() would
 *	report, or for each lone surrogate, and so never return -EILSEQ
 * @UTF8_LOOKUP_COUNT: write nothing, but learn the size of the output.  The output
 *	may be NULL, and its size is ignored on entry.
 * @UTF8_LOOKUP_KEEP_SURROGATES: a lone surrogate converts to and from the three bytes
 *	0xED 0xA0..0xBF 0x80..0xBF, which are not valid UTF-8.  A low surrogate straight
 *	after a high one is still an error in bytes, since a pair takes four.  So any
 *	units convert to bytes and back to themselves, and no two strings of bytes give
 *	the same units.  This encoding is known as WTF-8.  Use it for names, and
 *	%UTF8_LOOKUP_REPLACE for text that is only shown.
 *
 * If both byte orders are given, the UTF-16 is big-endian, on every CPU.
 */
enum utf8_lookup_utf16_flags {
	UTF8_LOOKUP_UTF16LE = 1,
	UTF8_LOOKUP_UTF16BE = 2,
	UTF8_LOOKUP_NUL_ENDS = 4,
	UTF8_LOOKUP_REPLACE = 8,
	UTF8_LOOKUP_COUNT = 16,
	UTF8_LOOKUP_KEEP_SURROGATES = 32,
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

size_t utf8_lookup_cut(const void *buf, size_t len, size_t max);
size_t utf8_lookup_trim(const void *buf, size_t len);
size_t utf8_lookup_repair(const void *buf, size_t len, void *out, size_t size);

int utf8_lookup_to_utf16(const void *buf, size_t *len, u16 *out, size_t *units,
			 unsigned int flags);
int utf8_lookup_from_utf16(const u16 *buf, size_t *units, void *out, size_t *len,
			   unsigned int flags);

#ifdef __CHECKER__
/* Only sparse tells __le16 and __be16 from u16.  It still sees every other type as it is. */
#define __utf8_lookup_points_to(p, type) \
	(__same_type(&*(p), type *) || __same_type(&*(p), const type *))
#define __utf8_lookup_units(p)							\
	__builtin_choose_expr(__utf8_lookup_points_to(p, __le16) ||		\
			      __utf8_lookup_points_to(p, __be16), (__force void *)(p), p)
#define utf8_lookup_to_utf16(buf, len, out, units, flags) \
	utf8_lookup_to_utf16(buf, len, __utf8_lookup_units(out), units, flags)
#define utf8_lookup_from_utf16(buf, units, out, len, flags) \
	utf8_lookup_from_utf16(__utf8_lookup_units(buf), units, out, len, flags)
#endif

/**
 * utf8_lookup_decode() - validate and decode the first character of a buffer
 * @buf: the bytes
 * @len: how many there are
 * @code_point: receives the character, and is untouched if there is none
 *
 * It never reads beyond a NUL.  If it fails, utf8_lookup_check() can say why.
 *
 * Context: Any.
 * Return: The character's length, 1 to 4, or -EILSEQ, also if @len is 0.
 */
static __always_inline int utf8_lookup_decode(const void *buf, size_t len, u32 *code_point)
{
	const u8 *p = (const u8 *)buf;
	u32 lead, next, c;

	if (!len)
		return -EILSEQ;
	lead = p[0];
	if (lead < 0x80) {
		*code_point = lead;
		return 1;
	}

	/* The XOR leaves a continuation byte's six bits, and makes any other byte larger. */
	next = len < 2 ? ~0U : p[1] ^ 0x80U;
	if (lead < 0xc2 || next > 0x3f)
		return -EILSEQ;
	c = (lead & 0x1f) << 6 | next;
	if (lead < 0xe0) {
		*code_point = c;
		return 2;
	}

	next = len < 3 ? ~0U : p[2] ^ 0x80U;
	if (next > 0x3f)
		return -EILSEQ;
	c = c << 6 | next;
	if (lead < 0xf0) {
		if (c < 0x800 || (c >= 0xd800 && c <= 0xdfff))
			return -EILSEQ;
		*code_point = c;
		return 3;
	}

	next = len < 4 ? ~0U : p[3] ^ 0x80U;
	c = (c & 0xffff) << 6 | next;
	if (next > 0x3f || c < 0x10000 || c > 0x10ffff)
		return -EILSEQ;
	*code_point = c;
	return 4;
}

/**
 * utf8_lookup_encode() - write one character as UTF-8
 * @code_point: the character
 * @out: receives its bytes, without a terminator, and is untouched on failure
 * @size: how many bytes fit in @out; 4 are always enough
 *
 * Context: Any.
 * Return: The character's length, 1 to 4; -EILSEQ for a surrogate or a value above
 * U+10FFFF, whatever @size is; or -E2BIG if the character does not fit.
 */
static __always_inline int utf8_lookup_encode(u32 code_point, void *out, size_t size)
{
	u8 *p = (u8 *)out;
	u32 c = code_point;

	/* The first bytes are masked for sparse, which also checks a branch not taken. */
	if (c < 0x80) {
		if (size < 1)
			return -E2BIG;
		p[0] = c & 0x7f;
		return 1;
	}
	if (c < 0x800) {
		if (size < 2)
			return -E2BIG;
		p[0] = 0xc0 | (c >> 6 & 0x1f);
		p[1] = 0x80 | (c & 0x3f);
		return 2;
	}
	if (c < 0x10000) {
		if (c - 0xd800 < 0x800)
			return -EILSEQ;
		if (size < 3)
			return -E2BIG;
		p[0] = 0xe0 | (c >> 12 & 0x0f);
		p[1] = 0x80 | (c >> 6 & 0x3f);
		p[2] = 0x80 | (c & 0x3f);
		return 3;
	}
	if (c >= 0x110000)
		return -EILSEQ;
	if (size < 4)
		return -E2BIG;
	p[0] = 0xf0 | c >> 18;
	p[1] = 0x80 | (c >> 12 & 0x3f);
	p[2] = 0x80 | (c >> 6 & 0x3f);
	p[3] = 0x80 | (c & 0x3f);
	return 4;
}

#endif /* _LINUX_UTF8LOOKUP_H */
