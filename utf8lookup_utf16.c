// SPDX-License-Identifier: GPL-2.0
/* Conversion between UTF-8 and UTF-16, as far as the input is valid and the output has room. */

#include <linux/export.h>
#include <linux/kernel.h>

#include "utf8lookup_encode.h"

/* A character from here on takes two units: a high surrogate, then a low one. */
#define FIRST_PAIRED	0x10000
#define HIGH_SURROGATE	0xd800
#define LOW_SURROGATE	0xdc00
/* There are this many surrogates of each kind. */
#define SURROGATE_VALUES 0x400

static __always_inline bool needs_swap(unsigned int flags)
{
	return flags & (IS_ENABLED(CONFIG_CPU_BIG_ENDIAN) ? UTF8_LOOKUP_UTF16LE :
							     UTF8_LOOKUP_UTF16BE);
}

static __always_inline u32 get_unit(const u16 *p, bool swap)
{
	return swap ? swab16(get_unaligned(p)) : get_unaligned(p);
}

static __always_inline void put_unit(u16 unit, u16 *p, bool swap)
{
	put_unaligned(swap ? swab16(unit) : unit, p);
}

/* Each caller passes a constant @swap, so that the loop does not test it. */
static __always_inline int to_utf16(const u8 *p, size_t *len, u16 *out, size_t *units,
				    bool nul_ends, bool swap)
{
	size_t end = *len, room = *units, pos = 0, done = 0;
	int ret = 0, size;
	u32 c;

	for (; pos < end; pos += size) {
		size = utf8_lookup_decode(p + pos, end - pos, &c);
		if (size < 0) {
			ret = size;
			break;
		}
		if (unlikely(size == 1 && !c) && nul_ends)
			break;
		if (room - done < (size < UTF8_MAX_BYTES ? 1 : 2)) {
			ret = -E2BIG;
			break;
		}
		if (size == UTF8_MAX_BYTES) {
			c -= FIRST_PAIRED;
			put_unit(HIGH_SURROGATE + c / SURROGATE_VALUES, out + done++, swap);
			c = LOW_SURROGATE + c % SURROGATE_VALUES;
		}
		put_unit(c, out + done++, swap);
	}
	*len = pos;
	*units = done;
	return ret;
}

/**
 * utf8_lookup_to_utf16() - convert UTF-8 to UTF-16
 * @buf: the bytes
 * @len: how many there are; receives how many were converted
 * @out: receives the UTF-16, without a terminator, at any alignment
 * @units: how many 16-bit units fit in @out; receives how many were written
 * @flags: any of &enum utf8_lookup_utf16_flags
 *
 * It converts whole characters only, so a caller can go on from where it stopped.
 * As many units as there are bytes are always enough.
 *
 * Context: Any, NMI included.
 * Return: 0 at the end of the input, -EILSEQ if the next character is invalid or
 * truncated, and -E2BIG if it is valid but does not fit.
 */
int utf8_lookup_to_utf16(const void *buf, size_t *len, u16 *out, size_t *units,
			 unsigned int flags)
{
	bool nul_ends = flags & UTF8_LOOKUP_NUL_ENDS;

	return needs_swap(flags) ? to_utf16(buf, len, out, units, nul_ends, true) :
				   to_utf16(buf, len, out, units, nul_ends, false);
}
EXPORT_SYMBOL_GPL(utf8_lookup_to_utf16);

static __always_inline int from_utf16(const u16 *p, size_t *units, u8 *out, size_t *len,
				      bool nul_ends, bool swap)
{
	size_t end = *units, room = *len, pos = 0, done = 0, size;
	int ret = 0;

	while (pos < end) {
		u32 c = get_unit(p + pos, swap), taken = 1;

		if (unlikely(!c) && nul_ends)
			break;
		if (c >= HIGH_SURROGATE && c < LOW_SURROGATE + SURROGATE_VALUES) {
			u32 low = pos + 1 < end ? get_unit(p + pos + 1, swap) : 0;

			if (c >= LOW_SURROGATE || low - LOW_SURROGATE >= SURROGATE_VALUES) {
				ret = -EILSEQ;
				break;
			}
			c = FIRST_PAIRED + (c - HIGH_SURROGATE) * SURROGATE_VALUES +
			    (low - LOW_SURROGATE);
			taken = 2;
		}
		size = encode(c, out + done, room - done);
		if (!size) {
			ret = -E2BIG;
			break;
		}
		pos += taken;
		done += size;
	}
	*units = pos;
	*len = done;
	return ret;
}

/**
 * utf8_lookup_from_utf16() - convert UTF-16 to UTF-8
 * @buf: the 16-bit units, at any alignment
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
 * without its partner, and -E2BIG if the next character does not fit.
 */
int utf8_lookup_from_utf16(const u16 *buf, size_t *units, void *out, size_t *len,
			   unsigned int flags)
{
	bool nul_ends = flags & UTF8_LOOKUP_NUL_ENDS;

	return needs_swap(flags) ? from_utf16(buf, units, out, len, nul_ends, true) :
				   from_utf16(buf, units, out, len, nul_ends, false);
}
EXPORT_SYMBOL_GPL(utf8_lookup_from_utf16);
