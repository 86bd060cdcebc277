// SPDX-License-Identifier: GPL-2.0
/* Conversion between UTF-8 and UTF-16, as far as the input is valid and the output has room. */

#include <linux/export.h>
#include <linux/kernel.h>

#include "internal.h"

/* For sparse, the header has macros of these names. */
#undef utf8_lookup_to_utf16
#undef utf8_lookup_from_utf16

/*
 * The conversions' loops know only the plain flags, so the others cost them nothing.  An
 * outer loop deals with each error at which they stop, and counts by letting them fill a
 * scratch buffer again and again.
 */
#define PLAIN_FLAGS	(UTF8_LOOKUP_UTF16LE | UTF8_LOOKUP_UTF16BE | UTF8_LOOKUP_NUL_ENDS)
#define KNOWN_FLAGS	(PLAIN_FLAGS | UTF8_LOOKUP_REPLACE | UTF8_LOOKUP_COUNT | \
			 UTF8_LOOKUP_KEEP_SURROGATES)
#define SCRATCH_BYTES	128

static __always_inline bool needs_swap(unsigned int flags)
{
	if (flags & UTF8_LOOKUP_UTF16BE)
		return !IS_ENABLED(CONFIG_CPU_BIG_ENDIAN);
	return flags & UTF8_LOOKUP_UTF16LE && IS_ENABLED(CONFIG_CPU_BIG_ENDIAN);
}

static __always_inline u32 get_unit(const u16 *p, bool swap)
{
	return swap ? swab16(get_unaligned(p)) : get_unaligned(p);
}

static __always_inline void put_unit(u16 unit, u16 *p, bool swap)
{
	put_unaligned(swap ? swab16(unit) : unit, p);
}

/* Copy up to @most bytes, until a NUL or a byte that is not ASCII.  Returns how many. */
static __always_inline size_t widen_ascii(const u8 *p, size_t most, u16 *out, bool swap)
{
	size_t i;

	for (i = 0; i < most; i++) {
		s8 byte = p[i];

		if (byte <= 0)
			break;
		put_unit(byte, out + i, swap);
	}
	return i;
}

/* Every caller passes a constant @swap, here and below, so that no loop has to test it. */
static __always_inline int to_utf16(const u8 *p, size_t *len, u16 *out, size_t *units,
				    bool nul_ends, bool swap)
{
	size_t left = *len, room = *units, ascii;
	int ret = 0, size;
	u32 c;

	while (left) {
		size = utf8_lookup_decode(p, left, &c);
		if (size < 0) {
			ret = size;
			break;
		}
		if (size == 1 && !c && nul_ends)
			break;
		if (room < (size < UTF8_MAX_BYTES ? 1 : 2)) {
			ret = -E2BIG;
			break;
		}
		if (size == UTF8_MAX_BYTES) {
			c -= FIRST_PAIRED;
			put_unit(HIGH_SURROGATE + c / SURROGATE_VALUES, out++, swap);
			room--;
			c = LOW_SURROGATE + c % SURROGATE_VALUES;
		}
		put_unit(c, out++, swap);
		room--;
		p += size;
		left -= size;

		/* One byte of ASCII is usually followed by more. */
		if (size == 1) {
			ascii = widen_ascii(p, min_t(size_t, left, room), out, swap);
			p += ascii;
			left -= ascii;
			out += ascii;
			room -= ascii;
		}
	}
	*len -= left;
	*units -= room;
	return ret;
}

static noinline int plain_to_utf16(const u8 *p, size_t *len, u16 *out, size_t *units,
				   unsigned int flags)
{
	bool nul_ends = flags & UTF8_LOOKUP_NUL_ENDS;

	return needs_swap(flags) ? to_utf16(p, len, out, units, nul_ends, true) :
				   to_utf16(p, len, out, units, nul_ends, false);
}

/* A module that was built against a newer header must not get another conversion in silence. */
static int refuse_flags(size_t *len, size_t *units)
{
	*len = 0;
	*units = 0;
	return -EINVAL;
}

static noinline int outer_to_utf16(const u8 *p, size_t *len, u16 *out, size_t *units,
				   unsigned int flags)
{
	bool counts = flags & UTF8_LOOKUP_COUNT, is_followed;
	u16 scratch[SCRATCH_BYTES / sizeof(u16)];
	size_t taken = 0, done = 0, after_high = -1;
	int ret;
	u32 kept;

	if (flags & ~KNOWN_FLAGS)
		return refuse_flags(len, units);
	for (;;) {
		size_t left = *len - taken, room = counts ? ARRAY_SIZE(scratch) : *units - done;

		ret = plain_to_utf16(p + taken, &left, counts ? scratch : out + done, &room, flags);
		taken += left;
		done += room;
		if (ret == -E2BIG && counts)
			continue;
		if (ret != -EILSEQ)
			break;

		kept = flags & UTF8_LOOKUP_KEEP_SURROGATES ?
		       decode_surrogate(p + taken, *len - taken) : 0;
		/* That would be a second spelling of a pair. */
		if (kept >= LOW_SURROGATE && taken == after_high)
			kept = 0;
		if (!kept && !(flags & UTF8_LOOKUP_REPLACE))
			break;
		/* A call that began at such a second spelling could not tell, so never stop there. */
		is_followed = kept && kept < LOW_SURROGATE && flags & UTF8_LOOKUP_REPLACE &&
			      decode_surrogate(p + taken + SURROGATE_BYTES,
					       *len - taken - SURROGATE_BYTES) >= LOW_SURROGATE;
		if (!counts && *units - done <= is_followed) {
			ret = -E2BIG;
			break;
		}
		put_unit(kept ?: REPLACEMENT_CHARACTER, counts ? scratch : out + done,
			 needs_swap(flags));
		taken += kept ? SURROGATE_BYTES : error_len(p + taken, *len - taken);
		if (kept && kept < LOW_SURROGATE)
			after_high = taken;
		done++;
	}
	*len = taken;
	*units = done;
	return ret;
}

/**
 * utf8_lookup_to_utf16() - convert UTF-8 to UTF-16
 * @buf: the bytes
 * @len: how many there are; receives how many were converted
 * @out: receives the UTF-16, without a terminator, at any alignment; may also be
 *	 an array of __le16 or __be16, if @flags names that byte order
 * @units: how many 16-bit units fit in @out; receives how many were written
 * @flags: any of &enum utf8_lookup_utf16_flags
 *
 * It converts whole characters only.  A caller that goes on from where it stopped gets
 * the result of one call, and makes progress if two units fit.  As many units as there
 * are bytes are always enough.
 *
 * Context: Any, NMI included.
 * Return: 0 at the end of the input, -EILSEQ if the next character is invalid or
 * truncated, and -E2BIG if it is valid but does not fit.  With an unknown flag it
 * converts nothing, and returns -EINVAL.
 */
int utf8_lookup_to_utf16(const void *buf, size_t *len, u16 *out, size_t *units,
			 unsigned int flags)
{
	if (unlikely(flags & ~PLAIN_FLAGS))
		return outer_to_utf16(buf, len, out, units, flags);
	return plain_to_utf16(buf, len, out, units, flags);
}
EXPORT_SYMBOL_GPL(utf8_lookup_to_utf16);

static __always_inline bool is_surrogate(u32 unit)
{
	return unit - HIGH_SURROGATE < 2 * SURROGATE_VALUES;
}

/*
 * Convert up to @most units, until a NUL or a surrogate, and advance @from and @to.
 * The output has room for three bytes a unit, so the loop need not check that.
 */
static __always_inline void encode_plain_units(const u16 **from, size_t most, u8 **to, bool swap)
{
	const u16 *p = *from, *stop = p + most;
	u8 *out = *to;

	for (; p != stop; p++) {
		u32 c = get_unit(p, swap);

		if (c < 0x80) {
			if (!c)
				break;
			*out++ = c;
		} else if (c < 0x800) {
			out += utf8_lookup_encode(c, out, 2);
		} else if (!is_surrogate(c)) {
			out += utf8_lookup_encode(c, out, 3);
		} else {
			break;
		}
	}
	*from = p;
	*to = out;
}

static __always_inline int from_utf16(const u16 *start, size_t *units, u8 *first, size_t *len,
				      bool nul_ends, bool swap)
{
	size_t left = *units, room = *len;
	const u16 *p = start;
	u8 *out = first;
	int ret = 0, size;
	u32 c, low;

	for (;;) {
		encode_plain_units(&p, min_t(size_t, left, room / 3), &out, swap);
		left = *units - (p - start);
		room = *len - (out - first);
		if (!left)
			break;

		/* One character of any kind, with every check */
		c = get_unit(p, swap);
		if (!c && nul_ends)
			break;
		if (is_surrogate(c)) {
			low = left > 1 ? get_unit(p + 1, swap) : 0;
			if (c >= LOW_SURROGATE || low - LOW_SURROGATE >= SURROGATE_VALUES) {
				ret = -EILSEQ;
				break;
			}
			c = FIRST_PAIRED + (c - HIGH_SURROGATE) * SURROGATE_VALUES +
			    (low - LOW_SURROGATE);
		}
		size = utf8_lookup_encode(c, out, room);
		if (size < 0) {
			ret = size;
			break;
		}
		out += size;
		room -= size;
		p += size < UTF8_MAX_BYTES ? 1 : 2;
		left -= size < UTF8_MAX_BYTES ? 1 : 2;
	}
	*units -= left;
	*len -= room;
	return ret;
}

static noinline int plain_from_utf16(const u16 *p, size_t *units, u8 *out, size_t *len,
				     unsigned int flags)
{
	bool nul_ends = flags & UTF8_LOOKUP_NUL_ENDS;

	return needs_swap(flags) ? from_utf16(p, units, out, len, nul_ends, true) :
				   from_utf16(p, units, out, len, nul_ends, false);
}

/* utf8_lookup_encode() would refuse a surrogate. */
static void put_three_bytes(u32 unit, u8 *out)
{
	out[0] = 0xe0 | unit >> 12;
	out[1] = 0x80 | (unit >> 6 & 0x3f);
	out[2] = 0x80 | (unit & 0x3f);
}

static noinline int outer_from_utf16(const u16 *p, size_t *units, u8 *out, size_t *len,
				     unsigned int flags)
{
	bool counts = flags & UTF8_LOOKUP_COUNT;
	size_t taken = 0, done = 0;
	u8 scratch[SCRATCH_BYTES];
	int ret;
	u32 c;

	if (flags & ~KNOWN_FLAGS)
		return refuse_flags(len, units);
	for (;;) {
		size_t left = *units - taken, room = counts ? sizeof(scratch) : *len - done;

		ret = plain_from_utf16(p + taken, &left, counts ? scratch : out + done, &room,
				       flags);
		taken += left;
		done += room;
		if (ret == -E2BIG && counts)
			continue;
		if (ret != -EILSEQ ||
		    !(flags & (UTF8_LOOKUP_KEEP_SURROGATES | UTF8_LOOKUP_REPLACE)))
			break;

		if (!counts && *len - done < SURROGATE_BYTES) {
			ret = -E2BIG;
			break;
		}
		c = flags & UTF8_LOOKUP_KEEP_SURROGATES ? get_unit(p + taken, needs_swap(flags)) :
							  REPLACEMENT_CHARACTER;
		put_three_bytes(c, counts ? scratch : out + done);
		taken++;
		done += SURROGATE_BYTES;
	}
	*units = taken;
	*len = done;
	return ret;
}

/**
 * utf8_lookup_from_utf16() - convert UTF-16 to UTF-8
 * @buf: the 16-bit units, at any alignment; may also be an array of __le16 or
 *	 __be16, if @flags names that byte order
 * @units: how many there are; receives how many were converted
 * @out: receives the UTF-8, without a terminator
 * @len: how many bytes fit in @out; receives how many were written
 * @flags: any of &enum utf8_lookup_utf16_flags
 *
 * It converts whole characters only, so a caller can go on from where it stopped.
 * Three bytes for each unit are always enough.
 *
 * Context: Any, NMI included.
 * Return: 0 at the end of the input, -EILSEQ if the next unit is a surrogate
 * without its partner, and -E2BIG if the next character does not fit.  With an
 * unknown flag it converts nothing, and returns -EINVAL.
 */
int utf8_lookup_from_utf16(const u16 *buf, size_t *units, void *out, size_t *len,
			   unsigned int flags)
{
	if (unlikely(flags & ~PLAIN_FLAGS))
		return outer_from_utf16(buf, units, out, len, flags);
	return plain_from_utf16(buf, units, out, len, flags);
}
EXPORT_SYMBOL_GPL(utf8_lookup_from_utf16);
