/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every fast path is a "prefix" function.  Given bytes that start at a
 * character boundary, it returns how many of them are certainly whole, valid
 * characters.  utf8_lookup_branchy() goes on from there and gives the verdict
 * of a validation, so no path relies on reading the same byte twice.
 */
#ifndef _UTF8LOOKUP_INTERNAL_H
#define _UTF8LOOKUP_INTERNAL_H

#include <linux/compiler.h>
#include <linux/export.h>
#include <linux/jump_label.h>
#include <linux/sizes.h>
#include <linux/swab.h>
#include <linux/types.h>
#include <linux/utf8lookup.h>
#include <linux/version.h>
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 2, 0)
#include <kunit/visibility.h>
#elif IS_ENABLED(CONFIG_KUNIT)
#define EXPORT_SYMBOL_IF_KUNIT(symbol) EXPORT_SYMBOL_NS(symbol, EXPORTED_FOR_KUNIT_TESTING)
#else
#define EXPORT_SYMBOL_IF_KUNIT(symbol)
#endif

#define UTF8_MAX_BYTES		4
#define REPLACEMENT_CHARACTER	0xfffd

/* A character from here on takes two units of UTF-16: a high surrogate, then a low one. */
#define FIRST_PAIRED		0x10000
#define HIGH_SURROGATE		0xd800
#define LOW_SURROGATE		0xdc00
/* There are this many surrogates of each kind. */
#define SURROGATE_VALUES	0x400
/* The bytes of a surrogate that is kept, and of U+FFFD */
#define SURROGATE_BYTES		3

/* The most bytes that one FPU section covers, since it may keep other tasks off the CPU. */
#define SIMD_SECTION		SZ_16K

/*
 * The least input for which an FPU section is opened.  SIMD_MIN is a choice rather
 * than a measurement: it keeps file names of up to NAME_MAX bytes out of the FPU.
 *
 * While the registers are "live", holding a user's state, a section also costs saving
 * and restoring them.  The other two limits are the measured sizes at which that pays,
 * on an AMD Zen 3.  For ASCII it pays far later, as scalar code is fast on that.
 */
#define SIMD_MIN		256
#define SIMD_MIN_LIVE		1152
#define SIMD_MIN_LIVE_ASCII	(24 * SZ_1K)

/* The same for the input of a conversion, in bytes.  Scalar code is slower there. */
#define CONVERT_MIN		256
#define CONVERT_MIN_LIVE	768
/* The most input that the vector conversions leave to the scalar code at its end */
#define CONVERT_SLACK		(96 + 2)
/* It writes at most this far beyond the output that it has finished. */
#define CONVERT_REACH		128

/* What is left of a conversion, all in bytes. */
struct conversion {
	const u8 *in;
	size_t len;
	u8 *out;
	size_t room;
	/* All ones; or for a count, 0, and then the same bytes at @out are used again */
	size_t out_mask;
	/* The size of a NUL that ends the input, or 0 */
	u8 nul_width;
	bool swap;
};

typedef size_t utf8_lookup_prefix_fn(const u8 *p, size_t len);
typedef void utf8_lookup_convert_fn(struct conversion *c);

struct utf8_lookup_converters {
	utf8_lookup_convert_fn *to_utf16, *from_utf16;
};

struct utf8_lookup_impl {
	const char *name;
	/* The vector code, if any; it needs at least SIMD_MIN bytes. */
	utf8_lookup_prefix_fn *simd_prefix;
	/* Whether the CPU can run it; NULL if every CPU can. */
	bool (*supported)(void);
	/* Whether it makes a bad default on this CPU; NULL if it never does. */
	bool (*avoided)(void);
	bool branchy_only;
	struct utf8_lookup_converters converters;
};

const struct utf8_lookup_impl *utf8_lookup_usable_impl(unsigned int index);

/* The implementation in use */
extern utf8_lookup_prefix_fn *utf8_lookup_simd_prefix;
DECLARE_STATIC_KEY_FALSE(utf8_lookup_branchy_only);

#ifdef CONFIG_UTF8_LOOKUP_X86
size_t utf8_lookup_ssse3_prefix(const u8 *p, size_t len);
size_t utf8_lookup_avx2_prefix(const u8 *p, size_t len);
size_t utf8_lookup_avx512_prefix(const u8 *p, size_t len);
#endif
#ifdef CONFIG_UTF8_LOOKUP_ARM64
size_t utf8_lookup_neon_prefix(const u8 *p, size_t len);
#endif
#ifdef CONFIG_UTF8_LOOKUP_UTF16_SIMD
/* What a lane holds, and which of its bytes an entry drops for each bit of its number */
enum shuffle_kind {
	/* Eight units.  A bit drops one. */
	WHOLE_UNITS,
	/* Eight characters, each as its last byte and its first.  A bit drops the first. */
	NARROW_UNITS,
	/*
	 * Four characters, each as its last three bytes backwards, and then as ASCII.  The lower
	 * of two bits keeps only the ASCII, and the upper one only the last two bytes.
	 */
	SPREAD_UNITS,
	SHUFFLE_KINDS
};

extern struct shuffles {
	u8 bytes[256][16];
	u8 len[256];
} utf8_lookup_shuffles[SHUFFLE_KINDS];

extern struct utf8_lookup_converters utf8_lookup_converters;

utf8_lookup_convert_fn utf8_lookup_ssse3_to_utf16, utf8_lookup_ssse3_from_utf16;
utf8_lookup_convert_fn utf8_lookup_avx2_to_utf16, utf8_lookup_avx2_from_utf16;
utf8_lookup_convert_fn utf8_lookup_neon_to_utf16, utf8_lookup_neon_from_utf16;
void utf8_lookup_make_shuffles(void);
#endif
void utf8_lookup_long_convert(struct conversion *c, utf8_lookup_convert_fn *convert);
int utf8_lookup_outer_to_utf16(const u8 *p, size_t *len, u16 *out, size_t *units,
			       unsigned int flags, utf8_lookup_convert_fn *convert);
int utf8_lookup_outer_from_utf16(const u16 *p, size_t *units, u8 *out, size_t *len,
				 unsigned int flags, utf8_lookup_convert_fn *convert);
size_t utf8_lookup_scalar_prefix(const u8 *p, size_t len);
size_t utf8_lookup_ascii_prefix(const u8 *p, size_t len);
size_t utf8_lookup_long_prefix(const u8 *p, size_t len, bool live,
			       utf8_lookup_prefix_fn *simd_prefix);
int utf8_lookup_branchy(const u8 *p, size_t len, size_t pos,
			struct utf8_lookup_error *err);

/*
 * The choice of a fast path.  KUnit calls this with each implementation that the
 * CPU can run.  @is_live is a function, so that short inputs never ask it.
 */
static __always_inline size_t fast_prefix(const u8 *p, size_t len, bool branchy_only,
					  utf8_lookup_prefix_fn *simd_prefix,
					  bool (*is_live)(void))
{
	if (branchy_only)
		return 0;
	if (len >= SIMD_MIN && simd_prefix)
		return utf8_lookup_long_prefix(p, len, is_live(), simd_prefix);
	return utf8_lookup_scalar_prefix(p, len);
}

#define EACH_BYTE(byte)		(0x0101010101010101ULL * (byte))

static __always_inline u64 word_at(const u8 *p)
{
	return get_unaligned((const u64 *)p);
}

/* Whether a word holds nothing but ASCII. */
static inline bool is_ascii(u64 bytes)
{
	return !(bytes & EACH_BYTE(0x80));
}

/* Returns @byte >= @bound.  It uses a carry, since a comparison would become a branch. */
static inline size_t reaches(size_t byte, size_t bound)
{
	return (byte + (0x100 - bound)) >> 8;
}

/*
 * Returns @len, less the bytes of a character that is cut off there.  The first @len
 * bytes have shown no error, and @len is 0 or at least 3.
 */
static inline size_t whole_characters(const u8 *p, size_t len)
{
	if (!len)
		return 0;
	/* At most one test holds.  Unlike a sum, OR stays below 4 if the buffer changes. */
	return len - (reaches(p[len - 1], 0xc0) | reaches(p[len - 2], 0xe0) * 2 |
		      reaches(p[len - 3], 0xf0) * 3);
}

static inline bool is_continuation(u8 byte)
{
	return (byte & 0xc0) == 0x80;
}

/*
 * How many bytes one U+FFFD replaces at @p, where no valid character starts.  This is
 * the length that utf8_lookup_check() would report.  It never reads beyond a NUL.
 */
static __always_inline size_t error_len(const u8 *p, size_t len)
{
	u8 lead = p[0];

	/* Only the start of a character of three or four bytes can be more than one byte. */
	if (len < 2 || !is_continuation(p[1]) || lead < 0xe0 || lead > 0xf4)
		return 1;
	if ((lead == 0xe0 && p[1] < 0xa0) || (lead == 0xed && p[1] > 0x9f) ||
	    (lead == 0xf0 && p[1] < 0x90) || (lead == 0xf4 && p[1] > 0x8f))
		return 1;
	return len > 2 && is_continuation(p[2]) ? 3 : 2;
}

static __always_inline u32 get_unit(const u16 *p, bool swap)
{
	return swap ? swab16(get_unaligned(p)) : get_unaligned(p);
}

static __always_inline void advance(struct conversion *c, size_t taken, size_t written)
{
	c->in += taken;
	c->len -= taken;
	c->out += written & c->out_mask;
	c->room -= written;
}

static inline bool starts_surrogate(const u8 *p)
{
	return p[0] == 0xed && (p[1] & 0xe0) == 0xa0;
}

/* The surrogate that the bytes at @p spell, or 0.  It never reads beyond a NUL. */
static inline u32 decode_surrogate(const u8 *p, size_t len)
{
	if (len < SURROGATE_BYTES || !starts_surrogate(p) || !is_continuation(p[2]))
		return 0;
	return HIGH_SURROGATE | (p[1] & 0x1f) << 6 | (p[2] & 0x3f);
}

#endif /* _UTF8LOOKUP_INTERNAL_H */
