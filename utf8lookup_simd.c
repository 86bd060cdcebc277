// SPDX-License-Identifier: GPL-2.0
/*
 * The lookup algorithm of John Keiser and Daniel Lemire, "Validating UTF-8 In
 * Less Than One Instruction Per Byte", which is called the general check here.
 * Blocks whose characters have at most two or three bytes get cheaper checks, the
 * two-byte check and the three-byte check, which together are the cheap checks.
 *
 * A file in arch/ includes this one after it has defined:
 *
 *   SIMD_PREFIX		the name of the function to build
 *   vec			a vector of bytes
 *   BLOCK_VECS			the vectors in a block, for which one check is chosen; even
 *   CHEAP_CHECKS		whether choosing a check for each block pays at this width
 *   STRETCHES			whether taking text in stretches pays on this CPU
 *   PREFETCHES			whether prefetching does
 *   vec_load(p)		load a vector from any address
 *   vec_load_pair(p, pair)	load two vectors; returns the address after them
 *   vec_table(bytes)		a table of 16 entries, ready for lookups
 *   vec_lookup_low(table, v)	the entry for the low nibble of each byte
 *   vec_lookup_high(table, v)	the entry for the high nibble of each byte
 *   vec_lookup(table, v)	the entry for each byte, which is 0 to 16; 16 may
 *				give entry 0, or 0
 *   vec_sub_sat(a, b)		a - b, or 0 where that would be negative
 *   vec_average(a, b)		(a + b + 1) / 2, without overflow
 *   vec_max(a, b)		the larger byte
 *   vec_max_signed(a, b)	the same, for signed bytes
 *   vec_flip_from(v, w, bound)	v, but negated or inverted, whichever is quicker,
 *				where the byte of w reaches a constant
 *   vec_is_ascii(v)		whether every byte is below 0x80
 *   vec_shift_in(bits, v, bound)
 *				bits << 1, plus 1 unless every byte is below a constant
 *   vec_all_below(v, bound)	whether every byte is below a constant
 *   vec_is_zero(v)		whether every byte is 0
 *   VEC_MARK			0x80 or 0x01, whichever suits vec_unmark()
 *   vec_unmark(v, where)	0 for each byte of v that is as expected: VEC_MARK
 *				if the top bit of that byte of where is set, else 0
 *   vec_barrier(v)		v, behind a barrier, so that the compiler does not
 *				interleave a whole block and spill registers
 *   vec_pin(v)			the same if the general check needs it, or else just v
 *   vec_leave()			whatever has to follow the last vector operation
 */

#include <linux/bitops.h>
#include <linux/build_bug.h>
#include <linux/kernel.h>
#include <linux/sizes.h>

#include "core/internal.h"

#define VEC		sizeof(vec)
#define BLOCK		(BLOCK_VECS * VEC)

/*
 * The errors that two adjacent bytes can show.  Both nibbles of the first byte and
 * the high nibble of the second each index a table, which gives the errors that the
 * nibble could be part of.  An error is present if all three entries have its bit.
 */
enum {						/* first byte	second byte */
	STRAY		= 0x81 ^ VEC_MARK,	/* 0___ ____	10__ ____ */
	UNFINISHED	= 0x02,			/* 11__ ____	all but 10__ ____ */
	OVERLONG_2	= 0x04,			/* 1100 000_	10__ ____ */
	SURROGATE	= 0x08,			/* 1110 1101	101_ ____ */
	OVERLONG_3	= 0x10,			/* 1110 0000	100_ ____ */
	BAD_4_LOW	= 0x20,			/* 0xF0, 0xF5..	1000 ____ */
	BAD_4_HIGH	= 0x40,			/* 0xF4..0xFF	1001 ____, 101_ ____ */
	/* This is expected at a character's third or fourth byte, and an error elsewhere. */
	TWO_CONTS	= VEC_MARK,		/* 10__ ____	10__ ____ */

	ANY_LOW		= STRAY | UNFINISHED | TWO_CONTS,
	ANY_CONT	= STRAY | OVERLONG_2 | TWO_CONTS,
};

static const u8 first_high[16] = {
	[0x0 ... 0x7]	= STRAY,
	[0x8 ... 0xb]	= TWO_CONTS,
	[0xc]		= UNFINISHED | OVERLONG_2,
	[0xd]		= UNFINISHED,
	[0xe]		= UNFINISHED | OVERLONG_3 | SURROGATE,
	[0xf]		= UNFINISHED | BAD_4_LOW | BAD_4_HIGH,
};

static const u8 first_low[16] = {
	[0x0]		= ANY_LOW | OVERLONG_2 | OVERLONG_3 | BAD_4_LOW,
	[0x1]		= ANY_LOW | OVERLONG_2,
	[0x2 ... 0x3]	= ANY_LOW,
	[0x4]		= ANY_LOW | BAD_4_HIGH,
	[0x5 ... 0xc]	= ANY_LOW | BAD_4_LOW | BAD_4_HIGH,
	[0xd]		= ANY_LOW | BAD_4_LOW | BAD_4_HIGH | SURROGATE,
	[0xe ... 0xf]	= ANY_LOW | BAD_4_LOW | BAD_4_HIGH,
};

static const u8 second_high[16] = {
	[0x0 ... 0x7]	= UNFINISHED,
	[0x8]		= ANY_CONT | OVERLONG_3 | BAD_4_LOW,
	[0x9]		= ANY_CONT | OVERLONG_3 | BAD_4_HIGH,
	[0xa ... 0xb]	= ANY_CONT | SURROGATE | BAD_4_HIGH,
	[0xc ... 0xf]	= UNFINISHED,
};

/*
 * After 0xE0 and 0xED only half of the continuation bytes are allowed.  Adding this
 * table's entry to the second byte moves the forbidden half out of 0x80..0xBF.  The
 * index is the lead byte minus 0xDF.
 */
static const u8 second_shift[16] = {
	[0xe0 - 0xdf]	= -0x20,
	[0xed - 0xdf]	= 0x20,
};

typedef s8 signed_vec __attribute__((vector_size(sizeof(vec))));

/* A constant that is loaded at each use, since those of all checks exceed 16 registers. */
#define vec_of(byte) ({							\
	static const u8 bytes[16] = { [0 ... 15] = (byte) };		\
									\
	vec_table(&bytes);						\
})

static __always_inline vec vec_from_u32(u32 first_bytes)
{
	u32 __attribute__((vector_size(sizeof(vec)))) words = { first_bytes };

	return (vec)words;
}

/* 0xFF in each lane where @a is less.  As signed bytes, only continuations are below 0xC0. */
static __always_inline vec vec_less_signed(vec a, vec b)
{
	return (vec)((signed_vec)a < (signed_vec)b);
}

/*
 * The cheap checks subtract LEAD_BIAS from the previous byte, saturating at 0, and
 * invert the result if the current byte is a continuation:
 *
 *   previous byte		before no continuation	before a continuation
 *   ASCII or a continuation	0x00..0x7E		0x81..0xFF
 *   0xC0, 0xC1 (overlong)	0x7F, 0x80		0x80, 0x7F
 *   a lead byte			0x81..0xBE		0x41..0x7E
 *
 * So the result is below MISFIT exactly when the two bytes may follow each other.
 */
#define LEAD_BIAS	0x41
#define MISFIT		0x7f

/* For a block whose bytes are all below 0xE0.  It is valid if every lane is below MISFIT. */
static __always_inline vec two_byte_block(const u8 *p)
{
	const vec bias = vec_of(LEAD_BIAS), c0 = vec_of(0xc0);
	vec worst = { 0 };
	size_t i;

#pragma GCC unroll 16
	for (i = 0; i < BLOCK; i += VEC) {
		vec fit = vec_sub_sat(vec_load(p + i - 1), bias) ^
			  vec_less_signed(vec_load(p + i), c0);

		worst = vec_barrier(i ? vec_max(worst, fit) : fit);
	}
	return worst;
}

/*
 * The same for a block whose bytes are all below 0xF0.  If the byte two back is 0xE0
 * or more, the previous byte is the middle of a character.  Its biased value, 0x3F to
 * 0x7E, is then flipped, so that it demands a continuation as a lead byte does.  A
 * byte counts as a continuation only if it still is one after second_shift[].
 */
static __always_inline vec three_byte_block(const u8 *p)
{
	const vec bias = vec_of(LEAD_BIAS), c0 = vec_of(0xc0), df = vec_of(0xdf);
	const vec shifts = vec_table(&second_shift);
	vec worst = { 0 };
	size_t i;

#pragma GCC unroll 16
	for (i = 0; i < BLOCK; i += VEC) {
		vec in = vec_load(p + i), back_1 = vec_barrier(vec_load(p + i - 1));
		vec shifted = in + vec_lookup(shifts, vec_sub_sat(back_1, df));
		vec fit = vec_flip_from(vec_sub_sat(back_1, bias), vec_load(p + i - 2), 0xe0) ^
			  vec_less_signed(vec_max_signed(in, shifted), c0);

		worst = vec_barrier(i ? vec_max(worst, fit) : fit);
	}
	return worst;
}

/* What the general check keeps in registers. */
struct constants {
	vec first_high, first_low, second_high;
	vec lead_3_bias, lead_4_bias;
};

static __always_inline void load_constants(struct constants *c)
{
	c->first_high = vec_table(&first_high);
	c->first_low = vec_table(&first_low);
	c->second_high = vec_table(&second_high);
	/* A byte's average with these has its top bit set if it reaches 0xE0, or 0xF0. */
	c->lead_3_bias = vec_of(0xff - 0xe0);
	c->lead_4_bias = vec_of(0xff - 0xf0);
}

/* Not zero where a byte of @in cannot follow the three bytes before it. */
static __always_inline vec find_errors(const struct constants *c, vec in,
				       vec back_1, vec back_2, vec back_3)
{
	/* Pinned, or the compiler would load it twice. */
	vec first = vec_pin(back_1);
	vec pairs = vec_lookup_high(c->first_high, first) &
		    vec_lookup_low(c->first_low, first) &
		    vec_lookup_high(c->second_high, in);
	vec third_or_fourth = vec_average(c->lead_3_bias, back_2) |
			      vec_average(c->lead_4_bias, back_3);

	return vec_unmark(pairs, third_or_fourth);
}

/* Loading the earlier bytes again costs less than shifting across lanes. */
static __always_inline vec errors_at(const struct constants *c, const u8 *p)
{
	return find_errors(c, vec_load(p), vec_load(p - 1), vec_load(p - 2),
			   vec_load(p - 3));
}

/* The first four bytes have nothing before them to load: shift NULs in. */
static __always_inline vec errors_at_start(const struct constants *c, const u8 *p)
{
	u32 start = get_unaligned_le32(p);

	return find_errors(c, vec_from_u32(start), vec_from_u32(start << 8),
			   vec_from_u32(start << 16), vec_from_u32(start << 24));
}

/* The general check of one block.  Returns @errors with those of the block added. */
static __always_inline vec general_block(const struct constants *c, const u8 *p, vec errors)
{
	const u8 *p_1 = p - 1, *p_2 = p - 2, *p_3 = p - 3;
	vec back_1[2], back_2[2], back_3[2];
	size_t i;

#pragma GCC unroll 16
	for (i = 0; i < BLOCK; i += 2 * VEC) {
		p_1 = vec_load_pair(p_1, back_1);
		p_2 = vec_load_pair(p_2, back_2);
		p_3 = vec_load_pair(p_3, back_3);
		errors = vec_pin(errors | find_errors(c, vec_load(p + i), back_1[0],
						      back_2[0], back_3[0]));
		errors = vec_pin(errors | find_errors(c, vec_load(p + i + VEC), back_1[1],
						      back_2[1], back_3[1]));
	}
	return errors;
}

/* The largest byte in each lane, over a block and the three bytes before it. */
static __always_inline vec largest_byte(const u8 *p)
{
	vec bytes = vec_load(p - 3);
	unsigned int i;

#pragma GCC unroll 16
	for (i = 0; i < BLOCK_VECS; i++)
		bytes = vec_max(bytes, vec_load(p + i * VEC));
	return bytes;
}

/* The bytes of a block, ORed into one vector. */
static __always_inline vec or_of_block(const u8 *p)
{
	vec bytes = vec_load(p);
	unsigned int i;

#pragma GCC unroll 16
	for (i = 1; i < BLOCK_VECS; i++)
		bytes |= vec_load(p + i * VEC);
	return bytes;
}

/* What a block's check is chosen by.  A character may start in the bytes before the block. */
static __always_inline vec summary_of(const u8 *p)
{
	return CHEAP_CHECKS ? largest_byte(p) : or_of_block(p) | vec_load(p - 1);
}

/*
 * That completes the checks.  The rest of this file chooses one for each block.  Errors are
 * collected in a vector, which is tested once at the end.
 */

/* A branch, since a result that went from block to block might have to go through memory. */
static __always_inline void add_misfits(vec *errors, vec worst)
{
	if (unlikely(!vec_all_below(worst, MISFIT)))
		*errors |= 1;
}

/* Only for the slower checks: in the quicker loops it costs more than it saves. */
static __always_inline void prefetch_block(const u8 *p, const u8 *last_block)
{
	if (PREFETCHES && p <= last_block) {
		__builtin_prefetch(p);
		if (BLOCK > 64)
			__builtin_prefetch(p + 64);
	}
}

static __always_inline const u8 *skip_ascii(const u8 *p, const u8 *last_block)
{
	while (p <= last_block && vec_is_ascii(or_of_block(p)))
		p += BLOCK;
	return p;
}

/* Check the blocks of two-byte text at @p.  Returns the first of another kind. */
static __always_inline const u8 *check_two_byte_text(const u8 *p, const u8 *last_block,
						     vec *errors)
{
	vec worst = { 0 };

	for (; p <= last_block; p += BLOCK) {
		vec largest = largest_byte(p);

		if (vec_is_ascii(largest) || !vec_all_below(largest, 0xe0))
			break;
		worst = vec_max(worst, two_byte_block(p));
	}
	add_misfits(errors, worst);
	return p;
}

/* Choose a check for one block after another.  Returns the first that is ASCII. */
static __always_inline const u8 *check_blocks(const u8 *p, const u8 *last_block,
					      struct constants *c, vec *errors)
{
	while (p <= last_block) {
		vec summary = summary_of(p);
		/* Testing this first means that no kind of block needs more than two tests. */
		bool wide = CHEAP_CHECKS && !vec_all_below(summary, 0xe0);

		if (!wide && vec_is_ascii(summary))
			break;
		if (CHEAP_CHECKS && !wide) {
			add_misfits(errors, two_byte_block(p));
			p += BLOCK;
		} else if (CHEAP_CHECKS && vec_all_below(summary, 0xf0)) {
			add_misfits(errors, three_byte_block(p));
			prefetch_block(p + SZ_2K, last_block);
			p += BLOCK;
		} else {
			if (CHEAP_CHECKS)
				load_constants(c);
			/*
			 * Four-byte characters come in runs.  If the next block's first
			 * vector has one, stay here rather than compute largest_byte().
			 */
			do {
				*errors = general_block(c, p, *errors);
				prefetch_block(p + SZ_2K, last_block);
				p += BLOCK;
			} while (CHEAP_CHECKS && p <= last_block &&
				 !vec_all_below(vec_load(p), 0xf0));
		}
	}
	return p;
}

/*
 * Where ASCII and other text alternate, as in a web page, the branches of check_blocks() are
 * often mispredicted.  So after a run of ASCII, text is taken in stretches: a first pass sorts
 * their blocks, without a branch on the data, and a second has one loop for each check.
 */
#define MIN_STRETCH	(4 * BLOCK)
#define MAX_STRETCH	(32 * BLOCK)

struct stretch {
	const u8 *last;
	/* The blocks for the two-byte check, and for a slower one.  Bit 0 is the last block. */
	u32 two_byte, wide;
	vec largest;
	/* The next block to prefetch */
	const u8 *ahead;
};

static __always_inline struct stretch sort_blocks(const u8 *p, const u8 *last_block)
{
	size_t reach = min_t(size_t, round_down(last_block - p, BLOCK), MAX_STRETCH - BLOCK);
	struct stretch s = { .last = p + reach, .ahead = p + reach + BLOCK };
	u32 not_ascii = 0;

	for (; p <= s.last; p += BLOCK) {
		vec summary = summary_of(p);

		not_ascii = vec_shift_in(not_ascii, summary, 0x80);
		s.wide = CHEAP_CHECKS ? vec_shift_in(s.wide, summary, 0xe0) : not_ascii;
		s.largest = vec_max(s.largest, summary);
	}
	s.two_byte = not_ascii & ~s.wide;
	return s;
}

/* Whether the kind of block changes more than twice.  If not, branches do as well. */
static __always_inline bool alternates(const struct stretch *s)
{
	u32 changes = ((s->two_byte ^ s->two_byte << 1) | (s->wide ^ s->wide << 1)) >> 1;

	changes &= changes - 1;
	return changes & (changes - 1);
}

/* Take one of @blocks.  While it is checked, two of the next stretch are fetched. */
static __always_inline const u8 *take_block(struct stretch *s, u32 *blocks, const u8 *last_block)
{
	const u8 *p = s->last - __ffs(*blocks) * BLOCK;

	*blocks &= *blocks - 1;
	prefetch_block(s->ahead, last_block);
	prefetch_block(s->ahead + BLOCK, last_block);
	s->ahead += 2 * BLOCK;
	return p;
}

static __always_inline void check_sorted(struct stretch s, const u8 *last_block,
					 struct constants *c, vec *errors)
{
	vec worst = { 0 };

	while (CHEAP_CHECKS && s.two_byte)
		worst = vec_max(worst, two_byte_block(take_block(&s, &s.two_byte, last_block)));
	if (CHEAP_CHECKS && vec_all_below(s.largest, 0xf0)) {
		while (s.wide)
			worst = vec_max(worst,
					three_byte_block(take_block(&s, &s.wide, last_block)));
	}
	add_misfits(errors, worst);
	if (!s.wide)
		return;
	if (CHEAP_CHECKS)
		load_constants(c);
	while (s.wide)
		*errors = general_block(c, take_block(&s, &s.wide, last_block), *errors);
}

/* Check stretches for as long as they alternate.  Returns the block after them. */
static __always_inline const u8 *check_stretches(const u8 *p, const u8 *last_block,
						 struct constants *c, vec *errors)
{
	while (last_block - p >= (long)(MIN_STRETCH - BLOCK)) {
		struct stretch s = sort_blocks(p, last_block);

		check_sorted(s, last_block, c, errors);
		p = s.last + BLOCK;
		if (!alternates(&s))
			break;
	}
	return p;
}

/* Returns 0 if there is an error, and otherwise @len less any truncated last character. */
static __always_inline size_t all_or_nothing(const u8 *start, size_t len)
{
	const u8 *p = start + UTF8_MAX_BYTES, *end = start + len;
	const u8 *last_block = end - BLOCK;
	struct constants c;
	vec errors = { 0 };

	BUILD_BUG_ON(SIMD_MIN < UTF8_MAX_BYTES + VEC || SIMD_MIN < BLOCK);

	/* Checking a byte twice does no harm, so overlap to align the rest. */
	load_constants(&c);
	if (!vec_is_ascii(vec_load(start) | vec_load(p)) &&
	    !vec_is_zero(errors_at_start(&c, start) | errors_at(&c, p)))
		return 0;
	p += VEC - (unsigned long)p % VEC;

	/* Even without a choice for each block, a long input may start with the two-byte check. */
	if (!CHEAP_CHECKS && len >= SZ_4K)
		p = check_two_byte_text(p, last_block, &errors);

	while ((p = check_blocks(p, last_block, &c, &errors)) <= last_block) {
		p = skip_ascii(p + BLOCK, last_block);
		if (p > last_block && vec_is_zero((or_of_block(last_block) & 0x80) | errors))
			return len;
		if (STRETCHES)
			p = check_stretches(p, last_block, &c, &errors);
	}

	load_constants(&c);
	for (errors |= errors_at(&c, end - VEC); p < end - VEC; p += VEC)
		errors |= errors_at(&c, p);
	return vec_is_zero(errors) ? whole_characters(start, len) : 0;
}

/* After an error: a valid prefix that ends within one vector and one character of it. */
static __always_inline size_t before_error(const u8 *start, size_t len)
{
	size_t pos = UTF8_MAX_BYTES;
	struct constants c;

	load_constants(&c);
	if (!vec_is_zero(errors_at_start(&c, start)))
		return 0;
	while (pos < len - VEC && vec_is_zero(errors_at(&c, start + pos)))
		pos += VEC;
	return whole_characters(start, pos);
}

size_t SIMD_PREFIX(const u8 *p, size_t len)
{
	size_t valid = all_or_nothing(p, len) ?: before_error(p, len);

	vec_leave();
	return valid;
}
