// SPDX-License-Identifier: GPL-2.0
/* UTF-8 validation without the FPU. */

#include <linux/errno.h>
#include <linux/kernel.h>

#include "utf8lookup_internal.h"

#define HIGH_BITS	0x8080808080808080ULL
#define BLOCK		16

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
	return word_at(p) | word_at(p + 8);
}

static __always_inline bool is_ascii(u64 bytes)
{
	return !(bytes & HIGH_BITS);
}

static bool is_continuation(u8 byte)
{
	return (byte & 0xc0) == 0x80;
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
			while (len - pos >= BLOCK && is_ascii(fold_block(p + pos)))
				pos += BLOCK;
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

static __always_inline u64 step_4(u64 state, const u8 *p)
{
	return step(step(step(step(state, p[0]), p[1]), p[2]), p[3]);
}

static __always_inline u64 step_block(u64 state, const u8 *p)
{
	return step_4(step_4(step_4(step_4(state, p), p + 4), p + 8), p + 12);
}

static __always_inline bool state_is(u64 state, unsigned int which)
{
	return (state & STATE_MASK) == which;
}

/* Skip the whole blocks of ASCII from @pos on. */
static __always_inline size_t skip_ascii(const u8 *p, size_t len, size_t pos)
{
	while (len - pos >= 4 * BLOCK &&
	       is_ascii(fold_block(p + pos) | fold_block(p + pos + BLOCK) |
			fold_block(p + pos + 2 * BLOCK) |
			fold_block(p + pos + 3 * BLOCK)))
		pos += 4 * BLOCK;
	while (len - pos >= BLOCK && is_ascii(fold_block(p + pos)))
		pos += BLOCK;
	return pos;
}

size_t utf8_lookup_ascii_prefix(const u8 *p, size_t len)
{
	return skip_ascii(p, len, 0);
}

size_t utf8_lookup_scalar_prefix(const u8 *p, size_t len)
{
	u64 state = ACCEPT;
	size_t pos = 0, i;

	while (len - pos >= BLOCK) {
		if (is_ascii(fold_block(p + pos)) && state_is(state, ACCEPT)) {
			pos = skip_ascii(p, len, pos + BLOCK);
			continue;
		}
		state = step_block(state, p + pos);
		if (state_is(state, REJECT))
			return whole_characters(p, pos);
		pos += BLOCK;
	}
	for (i = pos; i < len; i++)
		state = step(state, p[i]);
	return state_is(state, ACCEPT) ? len : whole_characters(p, pos);
}
