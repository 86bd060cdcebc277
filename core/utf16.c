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
/* With these, a text may be read by words, and is written. */
#define WORD_FLAGS	(KNOWN_FLAGS & ~(UTF8_LOOKUP_NUL_ENDS | UTF8_LOOKUP_COUNT))
#define ROUND		16
#define SCRATCH_BYTES	128

/*
 * The outer loop also hands long text to the vector code, once the plain loop has written so many
 * units or bytes without an error.  At first it needs only the few that the vector code looks
 * back at.  It waits longer for a string that may end soon, and after an error.
 */
#define EAGER		16
#define PATIENT		CONVERT_MIN

#ifdef CONFIG_UTF8_LOOKUP_UTF16_SIMD
#define HAS_VECTOR_CODE		true
/* This pairs with the release in impl.c, after the tables have been made. */
#define chosen(direction)	smp_load_acquire(&utf8_lookup_converters.direction)
#else
#define HAS_VECTOR_CODE		false
#define chosen(...)		NULL
#endif

/* A kernel that has only the conversions wants them small. */
#define HAS_WORD_CODE		HAS_VECTOR_CODE

static __always_inline bool needs_swap(unsigned int flags)
{
	if (flags & UTF8_LOOKUP_UTF16BE)
		return !IS_ENABLED(CONFIG_CPU_BIG_ENDIAN);
	return flags & UTF8_LOOKUP_UTF16LE && IS_ENABLED(CONFIG_CPU_BIG_ENDIAN);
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

/*
 * Convert all @count characters by words of four, if they are ASCII and fit.  Each has @width
 * bytes.  A word that would reach beyond the end repeats the last one, so that no branch depends
 * on the exact length of a name.  If it gives up, the other loops will write the same again.
 * Like the vector code, it is for little-endian CPUs.
 */
static __always_inline bool copy_ascii(const u8 *p, size_t count, size_t width, u8 *out,
				       size_t *room, unsigned int flags)
{
	unsigned int shift = needs_swap(flags) ? 8 : 0;
	u64 word, beyond = width == 1 ? EACH_BYTE(0x80) : ~(0x007f007f007f007fULL << shift);
	size_t pos, at, i;

	if (count < 4 || count > *room || (width == 1 ? *p : get_unaligned_le16(p)) & beyond)
		return false;
	for (pos = 0; pos < count; pos += ROUND) {
#pragma GCC unroll 4
		for (word = 0, i = 0; i < ROUND; i += 4) {
			at = min_t(size_t, pos + i, count - 4);
			word |= width == 1 ? get_unaligned_le32(p + at) :
					     get_unaligned_le64(p + 2 * at);
		}
		if (word & beyond)
			return false;
#pragma GCC unroll 4
		for (i = 0; i < ROUND; i += 4) {
			at = min_t(size_t, pos + i, count - 4);
			if (width == 1) {
				word = get_unaligned_le32(p + at);
				word = (word | word << 16) & 0x0000ffff0000ffffULL;
				word = (word | word << 8) & 0x00ff00ff00ff00ffULL;
				put_unaligned_le64(word << shift, out + 2 * at);
			} else {
				word = get_unaligned_le64(p + 2 * at) >> shift;
				word = (word | word >> 8) & 0x0000ffff0000ffffULL;
				put_unaligned_le32(word | word >> 16, out + at);
			}
		}
	}
	*room = count;
	return true;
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

/* Apart from the outer loop, so that its buffer is not on the stack below the vector code. */
static noinline int count_to_utf16(const u8 *p, size_t *len, size_t *units, unsigned int flags)
{
	u16 scratch[SCRATCH_BYTES / sizeof(u16)];

	*units = min_t(size_t, *units, ARRAY_SIZE(scratch));
	return plain_to_utf16(p, len, scratch, units, flags);
}

/* A module that was built against a newer header must not get another conversion in silence. */
static int refuse_flags(size_t *len, size_t *units)
{
	*len = 0;
	*units = 0;
	return -EINVAL;
}

/* The outer loop's account of the vector code */
struct handover {
	utf8_lookup_convert_fn *convert;
	/* What the plain loop has to write first, and how much of that is left */
	size_t patience, wait;
};

static __always_inline struct handover new_handover(utf8_lookup_convert_fn *convert,
						    unsigned int flags)
{
	/* With plain flags, a string comes here only once its first part is done. */
	bool may_end = flags & UTF8_LOOKUP_NUL_ENDS && flags & ~PLAIN_FLAGS;

	return (struct handover){ convert, PATIENT, may_end ? PATIENT : EAGER };
}

static __always_inline bool has_vector_code(const struct handover *h)
{
	return HAS_VECTOR_CODE && h->convert;
}

/* How much of @room the plain loop gets */
static __always_inline size_t share_of(size_t room, const struct handover *h)
{
	return has_vector_code(h) ? min_t(size_t, room, h->wait) : room;
}

/*
 * The plain loop has filled its share.  If the wait is over, let the vector code go on.  @in and
 * @left are in elements of @width bytes, and @out and @room in those of the other encoding.
 */
static __always_inline void hand_over(struct handover *h, const void *in, size_t *left, void *out,
				      size_t *room, size_t width, unsigned int flags)
{
	size_t out_width = width == 1 ? 2 : 1;
	/* A length may be SIZE_MAX, which must not overflow. */
	size_t len = min_t(size_t, *left, SIZE_MAX / 2) * width;
	size_t space = min_t(size_t, *room, SIZE_MAX / 2) * out_width;
	struct conversion c = {
		.in = in, .len = len, .out = out, .room = space,
		.out_mask = flags & UTF8_LOOKUP_COUNT ? 0 : SIZE_MAX,
		.nul_width = flags & UTF8_LOOKUP_NUL_ENDS ? width : 0, .swap = needs_swap(flags),
	};

	if (has_vector_code(h) && h->wait < UTF8_MAX_BYTES) {
		utf8_lookup_long_convert(&c, h->convert);
		/* Try ever more seldom while it achieves little. */
		h->patience = len - c.len < CONVERT_MIN ? 2 * h->patience : PATIENT;
		h->wait = h->patience;
	}
	*left = (len - c.len) / width;
	*room = (space - c.room) / out_width;
}

/* KUnit calls this with each implementation's @convert, which may be NULL. */
noinline int utf8_lookup_outer_to_utf16(const u8 *p, size_t *len, u16 *out, size_t *units,
					unsigned int flags, utf8_lookup_convert_fn *convert)
{
	bool counts = flags & UTF8_LOOKUP_COUNT, is_followed;
	size_t taken = 0, done = 0, after_high = -1, most = counts ? SIZE_MAX : *units;
	struct handover h = new_handover(convert, flags);
	int ret;
	u32 kept;

	if (flags & ~KNOWN_FLAGS)
		return refuse_flags(len, units);
	for (;;) {
		size_t left = *len - taken, room = share_of(most - done, &h);
		bool has_more = counts || room < most - done;

		ret = counts ? count_to_utf16(p + taken, &left, &room, flags) :
			       plain_to_utf16(p + taken, &left, out + done, &room, flags);
		taken += left;
		done += room;
		if (ret == -E2BIG && has_more) {
			h.wait -= room;
			left = *len - taken;
			room = most - done;
			hand_over(&h, p + taken, &left, counts ? NULL : out + done, &room, 1,
				  flags);
			taken += left;
			done += room;
			continue;
		}
		if (ret != -EILSEQ)
			break;

		kept = flags & UTF8_LOOKUP_KEEP_SURROGATES ?
		       decode_surrogate(p + taken, *len - taken) : 0;
		/* That would be a second spelling of a pair. */
		if (kept >= LOW_SURROGATE && taken == after_high)
			kept = 0;
		if (!kept && !(flags & UTF8_LOOKUP_REPLACE))
			break;
		/* A call that began at such a second spelling could not tell it for one. */
		is_followed = kept && kept < LOW_SURROGATE && flags & UTF8_LOOKUP_REPLACE &&
			      decode_surrogate(p + taken + SURROGATE_BYTES,
					       *len - taken - SURROGATE_BYTES) >= LOW_SURROGATE;
		if (most - done <= is_followed) {
			ret = -E2BIG;
			break;
		}
		if (!counts)
			put_unit(kept ?: REPLACEMENT_CHARACTER, out + done, needs_swap(flags));
		taken += kept ? SURROGATE_BYTES : error_len(p + taken, *len - taken);
		if (kept && kept < LOW_SURROGATE)
			after_high = taken;
		done++;
		h.wait = h.patience;
	}
	*len = taken;
	*units = done;
	return ret;
}
EXPORT_SYMBOL_IF_KUNIT(utf8_lookup_outer_to_utf16);

static noinline int words_to_utf16(const u8 *p, size_t *len, u16 *out, size_t *units,
				   unsigned int flags)
{
	if (copy_ascii(p, *len, 1, (u8 *)out, units, flags))
		return 0;
	if (flags & ~PLAIN_FLAGS)
		return utf8_lookup_outer_to_utf16(p, len, out, units, flags, NULL);
	return plain_to_utf16(p, len, out, units, flags);
}

/* A string with a large bound is usually short.  With its own loop, it pays for no other call. */
static noinline int string_to_utf16(const u8 *p, size_t *len, u16 *out, size_t *units,
				    unsigned int flags)
{
	size_t taken = *len, done = PATIENT;
	int ret = needs_swap(flags) ? to_utf16(p, &taken, out, &done, true, true) :
				      to_utf16(p, &taken, out, &done, true, false);

	if (likely(ret != -E2BIG)) {
		*len = taken;
		*units = done;
		return ret;
	}
	*len -= taken;
	*units -= done;
	ret = utf8_lookup_outer_to_utf16(p + taken, len, out + done, units, flags,
					 chosen(to_utf16));
	*len += taken;
	*units += done;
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
 * are bytes are always enough.  Nothing is written beyond the units that it reports.
 *
 * Context: Any, NMI included.
 * Return: 0 at the end of the input, -EILSEQ if the next character is invalid or
 * truncated, and -E2BIG if it is valid but does not fit.  With an unknown flag it
 * converts nothing, and returns -EINVAL.
 */
int utf8_lookup_to_utf16(const void *buf, size_t *len, u16 *out, size_t *units,
			 unsigned int flags)
{
	bool is_long = HAS_VECTOR_CODE && *len >= CONVERT_MIN;

	if (HAS_WORD_CODE && !is_long && !(flags & ~WORD_FLAGS))
		return words_to_utf16(buf, len, out, units, flags);
	if (unlikely(flags & ~PLAIN_FLAGS) || (is_long && !(flags & UTF8_LOOKUP_NUL_ENDS)))
		return utf8_lookup_outer_to_utf16(buf, len, out, units, flags,
						  is_long ? chosen(to_utf16) : NULL);
	if (is_long && *units > PATIENT)
		return string_to_utf16(buf, len, out, units, flags);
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

static noinline int count_from_utf16(const u16 *p, size_t *units, size_t *len, unsigned int flags)
{
	u8 scratch[SCRATCH_BYTES];

	*len = min_t(size_t, *len, sizeof(scratch));
	return plain_from_utf16(p, units, scratch, len, flags);
}

/* utf8_lookup_encode() would refuse a surrogate. */
static void put_three_bytes(u32 unit, u8 *out)
{
	out[0] = 0xe0 | unit >> 12;
	out[1] = 0x80 | (unit >> 6 & 0x3f);
	out[2] = 0x80 | (unit & 0x3f);
}

noinline int utf8_lookup_outer_from_utf16(const u16 *p, size_t *units, u8 *out, size_t *len,
					  unsigned int flags, utf8_lookup_convert_fn *convert)
{
	bool counts = flags & UTF8_LOOKUP_COUNT;
	size_t taken = 0, done = 0, most = counts ? SIZE_MAX : *len;
	struct handover h = new_handover(convert, flags);
	int ret;
	u32 c;

	if (flags & ~KNOWN_FLAGS)
		return refuse_flags(len, units);
	for (;;) {
		size_t left = *units - taken, room = share_of(most - done, &h);
		bool has_more = counts || room < most - done;

		ret = counts ? count_from_utf16(p + taken, &left, &room, flags) :
			       plain_from_utf16(p + taken, &left, out + done, &room, flags);
		taken += left;
		done += room;
		if (ret == -E2BIG && has_more) {
			h.wait -= room;
			left = *units - taken;
			room = most - done;
			hand_over(&h, p + taken, &left, counts ? NULL : out + done, &room, 2,
				  flags);
			taken += left;
			done += room;
			continue;
		}
		if (ret != -EILSEQ ||
		    !(flags & (UTF8_LOOKUP_KEEP_SURROGATES | UTF8_LOOKUP_REPLACE)))
			break;

		if (most - done < SURROGATE_BYTES) {
			ret = -E2BIG;
			break;
		}
		c = flags & UTF8_LOOKUP_KEEP_SURROGATES ? get_unit(p + taken, needs_swap(flags)) :
							  REPLACEMENT_CHARACTER;
		if (!counts)
			put_three_bytes(c, out + done);
		taken++;
		done += SURROGATE_BYTES;
		h.wait = h.patience;
	}
	*units = taken;
	*len = done;
	return ret;
}
EXPORT_SYMBOL_IF_KUNIT(utf8_lookup_outer_from_utf16);

static noinline int words_from_utf16(const u16 *p, size_t *units, u8 *out, size_t *len,
				     unsigned int flags)
{
	if (copy_ascii((const u8 *)p, *units, 2, out, len, flags))
		return 0;
	if (flags & ~PLAIN_FLAGS)
		return utf8_lookup_outer_from_utf16(p, units, out, len, flags, NULL);
	return plain_from_utf16(p, units, out, len, flags);
}

static noinline int string_from_utf16(const u16 *p, size_t *units, u8 *out, size_t *len,
				      unsigned int flags)
{
	size_t taken = *units, done = PATIENT;
	int ret = needs_swap(flags) ? from_utf16(p, &taken, out, &done, true, true) :
				      from_utf16(p, &taken, out, &done, true, false);

	if (likely(ret != -E2BIG)) {
		*units = taken;
		*len = done;
		return ret;
	}
	*units -= taken;
	*len -= done;
	ret = utf8_lookup_outer_from_utf16(p + taken, units, out + done, len, flags,
					   chosen(from_utf16));
	*units += taken;
	*len += done;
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
 * Three bytes for each unit are always enough.  Nothing is written beyond the bytes
 * that it reports.
 *
 * Context: Any, NMI included.
 * Return: 0 at the end of the input, -EILSEQ if the next unit is a surrogate
 * without its partner, and -E2BIG if the next character does not fit.  With an
 * unknown flag it converts nothing, and returns -EINVAL.
 */
int utf8_lookup_from_utf16(const u16 *buf, size_t *units, void *out, size_t *len,
			   unsigned int flags)
{
	bool is_long = HAS_VECTOR_CODE && *units >= CONVERT_MIN / 2;

	if (HAS_WORD_CODE && !is_long && !(flags & ~WORD_FLAGS))
		return words_from_utf16(buf, units, out, len, flags);
	if (unlikely(flags & ~PLAIN_FLAGS) || (is_long && !(flags & UTF8_LOOKUP_NUL_ENDS)))
		return utf8_lookup_outer_from_utf16(buf, units, out, len, flags,
						    is_long ? chosen(from_utf16) : NULL);
	if (is_long && *len > PATIENT)
		return string_from_utf16(buf, units, out, len, flags);
	return plain_from_utf16(buf, units, out, len, flags);
}
EXPORT_SYMBOL_GPL(utf8_lookup_from_utf16);
