// SPDX-License-Identifier: GPL-2.0
/* UTF-8 validation without the FPU. */

#include <linux/errno.h>
#include <linux/kernel.h>

#include "utf8lookup_internal.h"

#define BLOCK		32

/* What the state machine crosses before it looks for ASCII again. */
#define RUN		(2 * BLOCK - UTF8_MAX_BYTES)
/* But the rest of a file name at once: each loop's exit is a misprediction. */
#define LAST_RUN	256

static __always_inline u64 word_at(const u8 *p)
{
	return get_unaligned((const u64 *)p);
}

static __always_inline u32 half_word_at(const u8 *p)
{
	return get_unaligned((const u32 *)p);
}

/* The bytes of a block, ORed into one word. */
static __always_inline u64 fold_block(const u8 *p)
{
	return word_at(p) | word_at(p + 8) | word_at(p + 16) | word_at(p + 24);
}

/* The same for 4 to BLOCK bytes.  The loads overlap, so that nothing branches. */
static __always_inline u32 fold_short(const u8 *p, size_t len)
{
	size_t last = len - 4;
	size_t a = min_t(size_t, last, 4);
	size_t b = min_t(size_t, last, 8);
	size_t c = min_t(size_t, last, 12);
	const u8 *q = p + last;

	return half_word_at(p) | half_word_at(p + a) | half_word_at(p + b) |
	       half_word_at(p + c) | half_word_at(q - c) | half_word_at(q - b) |
	       half_word_at(q - a) | half_word_at(q);
}

static int report(struct utf8_lookup_error *err, size_t offset, u8 len,
		  enum utf8_lookup_kind kind)
{
	if (err) {
		err->offset = offset;
		err->len = len;
		err->kind = kind;
	}
	return -EILSEQ;
}

/* The branchy range validator, from the character boundary @pos on. */
int utf8_lookup_branchy(const u8 *p, size_t len, size_t pos,
			struct utf8_lookup_error *err)
{
	while (pos < len) {
		u8 lead = p[pos], second_min = 0x80, second_max = 0xbf;
		enum utf8_lookup_kind out_of_range = UTF8_LOOKUP_OVERLONG;
		unsigned int size, i;

		if (lead < 0x80) {
			pos++;
			while (len - pos >= 16 &&
			       is_ascii(word_at(p + pos) | word_at(p + pos + 8)))
				pos += 16;
			continue;
		}

		if (lead < 0xc0)
			return report(err, pos, 1, UTF8_LOOKUP_TOO_LONG);
		if (lead < 0xc2)
			return report(err, pos, 1, UTF8_LOOKUP_OVERLONG);
		if (lead >= 0xf8)
			return report(err, pos, 1, UTF8_LOOKUP_HEADER_BITS);
		if (lead >= 0xf5)
			return report(err, pos, 1, UTF8_LOOKUP_TOO_LARGE);

		size = 2 + (lead >= 0xe0) + (lead >= 0xf0);
		if (lead == 0xe0) {
			second_min = 0xa0;
		} else if (lead == 0xf0) {
			second_min = 0x90;
		} else if (lead == 0xed) {
			second_max = 0x9f;
			out_of_range = UTF8_LOOKUP_SURROGATE;
		} else if (lead == 0xf4) {
			second_max = 0x8f;
			out_of_range = UTF8_LOOKUP_TOO_LARGE;
		}

		for (i = 1; i < size; i++) {
			u8 byte;

			if (pos + i == len)
				return report(err, pos, i, UTF8_LOOKUP_TRUNCATED);
			byte = p[pos + i];
			if (!is_continuation(byte))
				return report(err, pos, i, UTF8_LOOKUP_TOO_SHORT);
			if (i == 1 && (byte < second_min || byte > second_max))
				return report(err, pos, 1, out_of_range);
		}
		pos += size;
	}
	return 0;
}

/*
 * A state machine without branches.  A state is a bit position, and a byte's
 * row holds the next state at that position, so a step is one shift and the
 * load does not wait for the state.  What a row leaves out leads to REJECT.
 */
#define STATE_BITS	6
#define STATE_MASK	((1 << STATE_BITS) - 1)

enum {
	REJECT		= 0 * STATE_BITS,
	ACCEPT		= 1 * STATE_BITS,
	NEED_1		= 2 * STATE_BITS,
	NEED_2		= 3 * STATE_BITS,
	NEED_3		= 4 * STATE_BITS,
	AFTER_E0	= 5 * STATE_BITS,
	AFTER_ED	= 6 * STATE_BITS,
	AFTER_F0	= 7 * STATE_BITS,
	AFTER_F4	= 8 * STATE_BITS,
	/* Dropped into valid text: skip to the start of a character. */
	SEEK		= 9 * STATE_BITS,
};

#define GO(from, to)	((u64)(to) << (from))
#define FIRST(to)	(GO(ACCEPT, to) | GO(SEEK, to))
#define CONTINUATION	(GO(NEED_1, ACCEPT) | GO(NEED_2, NEED_1) | \
			 GO(NEED_3, NEED_2) | GO(SEEK, SEEK))

static const u64 transitions[256] = {
	[0x00 ... 0x7f] = FIRST(ACCEPT),
	[0x80 ... 0x8f] = CONTINUATION | GO(AFTER_ED, NEED_1) | GO(AFTER_F4, NEED_2),
	[0x90 ... 0x9f] = CONTINUATION | GO(AFTER_ED, NEED_1) | GO(AFTER_F0, NEED_2),
	[0xa0 ... 0xbf] = CONTINUATION | GO(AFTER_E0, NEED_1) | GO(AFTER_F0, NEED_2),
	[0xc2 ... 0xdf] = FIRST(NEED_1),
	[0xe0]		= FIRST(AFTER_E0),
	[0xe1 ... 0xec] = FIRST(NEED_2),
	[0xed]		= FIRST(AFTER_ED),
	[0xee ... 0xef] = FIRST(NEED_2),
	[0xf0]		= FIRST(AFTER_F0),
	[0xf1 ... 0xf3] = FIRST(NEED_3),
	[0xf4]		= FIRST(AFTER_F4),
};

/* The bits above STATE_MASK are junk, which the CPU's shift ignores for free. */
static __always_inline u64 step(u64 state, u8 byte)
{
	return transitions[byte] >> (state & STATE_MASK);
}

static __always_inline bool state_is(u64 state, unsigned int which)
{
	return (state & STATE_MASK) == which;
}

static __always_inline u64 step_4(u64 state, const u8 *p)
{
	return step(step(step(step(state, p[0]), p[1]), p[2]), p[3]);
}

/*
 * Whether no error shows in the three bytes at either end of a stream's piece.
 * @open holds the three bytes before it, first byte lowest: NULs, and then a
 * truncated character if there is one.
 */
bool utf8_lookup_ends_fit(u32 open, const u8 *p, size_t len)
{
	u64 head = step(step(step(ACCEPT, open), open >> 8), open >> 16);
	u64 tail = step(step(step(SEEK, p[len - 3]), p[len - 2]), p[len - 1]);

	head = step(step(step(head, p[0]), p[1]), p[2]);
	return !state_is(head, REJECT) && !state_is(tail, REJECT);
}

/*
 * Each step waits for the last, so run two machines, each over half of the
 * bytes.  The halves overlap by enough for the second to find a character.
 */
static __always_inline u64 run(u64 state, const u8 *p, size_t len)
{
	size_t steps = round_up(len + UTF8_MAX_BYTES, 8) / 2, i;
	const u8 *second_half;
	u64 second = SEEK;

	if (len < 8) {
		for (i = 0; i < len; i++)
			state = step(state, p[i]);
		return state;
	}

	second_half = p + len - steps;
	for (i = 0; i < steps; i += 4) {
		state = step_4(state, p + i);
		second = step_4(second, second_half + i);
	}
	return state_is(state, REJECT) ? REJECT : second;
}

/* Skip ASCII blocks from @pos on, but leave at least a byte. */
static __always_inline size_t skip_ascii(const u8 *p, size_t len, size_t pos)
{
	if (len > LAST_RUN) {
		while (pos < len - 2 * BLOCK &&
		       is_ascii(fold_block(p + pos) | fold_block(p + pos + BLOCK)))
			pos += 2 * BLOCK;
	}
	while (pos < len - BLOCK && is_ascii(fold_block(p + pos)))
		pos += BLOCK;
	return pos;
}

/* The leading ASCII, or most of it, of more than BLOCK bytes. */
size_t utf8_lookup_ascii_prefix(const u8 *p, size_t len)
{
	return skip_ascii(p, len, 0);
}

/* Out of line, so that short inputs do not pay for its stack frame. */
static noinline size_t blocks_prefix(const u8 *p, size_t len)
{
	u64 state = ACCEPT;
	size_t pos;

	for (pos = 0;; pos += RUN) {
		if (is_ascii(fold_block(p + pos)) && state_is(state, ACCEPT)) {
			pos = skip_ascii(p, len, pos);
			if (len - pos <= BLOCK && is_ascii(fold_block(p + len - BLOCK)))
				return len;
		}
		if (len - pos <= LAST_RUN)
			break;
		state = run(state, p + pos, RUN);
		if (state_is(state, REJECT))
			return whole_characters(p, pos);
	}
	state = run(state, p + pos, len - pos);
	return state_is(state, ACCEPT) ? len : whole_characters(p, pos);
}

size_t utf8_lookup_scalar_prefix(const u8 *p, size_t len)
{
	/* A name in another script shows it at once, and skips these tests. */
	if (len >= 4 && (is_ascii(p[0]) || len > LAST_RUN)) {
		if (len > BLOCK)
			return blocks_prefix(p, len);
		if (is_ascii(fold_short(p, len)))
			return len;
	}
	return state_is(run(ACCEPT, p, len), ACCEPT) ? len : 0;
}
