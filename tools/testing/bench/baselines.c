// SPDX-License-Identifier: GPL-2.0
/* The paper's three baselines, written from its text.  0 means valid. */

static inline bool between(u8 byte, u8 low, u8 high)
{
	return (u8)(byte - low) <= high - low;
}

static inline bool continues(u8 byte)
{
	return between(byte, 0x80, 0xbf);
}

/* Algorithm 1, with RFC 3629's bound after F4. */
static __always_inline int branchy(const u8 *p, size_t len, bool skip_ascii)
{
	const u8 *end = p + len;

	while (p < end) {
		u8 lead;

		if (skip_ascii && end - p >= 16 &&
		    !((get_unaligned((const u64 *)p) |
		       get_unaligned((const u64 *)(p + 8))) & 0x8080808080808080)) {
			p += 16;
			continue;
		}
		lead = *p;
		if (lead < 0x80) {
			p++;
		} else if (between(lead, 0xc2, 0xdf)) {
			if (end - p < 2 || !continues(p[1]))
				return -1;
			p += 2;
		} else if (between(lead, 0xe0, 0xef)) {
			if (end - p < 3 || !continues(p[1]) || !continues(p[2]) ||
			    (lead == 0xe0 && p[1] < 0xa0) ||
			    (lead == 0xed && p[1] > 0x9f))
				return -1;
			p += 3;
		} else if (between(lead, 0xf0, 0xf4)) {
			if (end - p < 4 || !continues(p[1]) || !continues(p[2]) ||
			    !continues(p[3]) || (lead == 0xf0 && p[1] < 0x90) ||
			    (lead == 0xf4 && p[1] > 0x8f))
				return -1;
			p += 4;
		} else {
			return -1;
		}
	}
	return 0;
}

int paper_branchy(const u8 *p, size_t len)
{
	return branchy(p, len, false);
}

int paper_branchy_ascii(const u8 *p, size_t len)
{
	return branchy(p, len, true);
}

enum {
	ILLEGAL, ASCII, CONT_8, CONT_9, CONT_AB, LEAD_2, LEAD_E0, LEAD_3, LEAD_ED,
	LEAD_F0, LEAD_4, LEAD_F4, CLASSES
};

/* Multiples of CLASSES, so that a state plus a class is an index. */
enum {
	ERROR		= 0 * CLASSES,
	VALID		= 1 * CLASSES,
	MORE_1		= 2 * CLASSES,
	MORE_2		= 3 * CLASSES,
	MORE_3		= 4 * CLASSES,
	OVERLONG_3	= 5 * CLASSES,
	SURROGATE_3	= 6 * CLASSES,
	OVERLONG_4	= 7 * CLASSES,
	TOO_LARGE_4	= 8 * CLASSES,
};

static const u8 class_of[256] = {
	[0x00 ... 0x7f] = ASCII,
	[0x80 ... 0x8f] = CONT_8,
	[0x90 ... 0x9f] = CONT_9,
	[0xa0 ... 0xbf] = CONT_AB,
	[0xc2 ... 0xdf] = LEAD_2,
	[0xe0]		= LEAD_E0,
	[0xe1 ... 0xec] = LEAD_3,
	[0xed]		= LEAD_ED,
	[0xee ... 0xef] = LEAD_3,
	[0xf0]		= LEAD_F0,
	[0xf1 ... 0xf3] = LEAD_4,
	[0xf4]		= LEAD_F4,
};

static const u8 next_state[9 * CLASSES] = {
	[VALID + ASCII]		= VALID,
	[VALID + LEAD_2]	= MORE_1,
	[VALID + LEAD_E0]	= OVERLONG_3,
	[VALID + LEAD_3]	= MORE_2,
	[VALID + LEAD_ED]	= SURROGATE_3,
	[VALID + LEAD_F0]	= OVERLONG_4,
	[VALID + LEAD_4]	= MORE_3,
	[VALID + LEAD_F4]	= TOO_LARGE_4,
	[MORE_1 + CONT_8 ... MORE_1 + CONT_AB]		= VALID,
	[MORE_2 + CONT_8 ... MORE_2 + CONT_AB]		= MORE_1,
	[MORE_3 + CONT_8 ... MORE_3 + CONT_AB]		= MORE_2,
	[OVERLONG_3 + CONT_AB]				= MORE_1,
	[SURROGATE_3 + CONT_8 ... SURROGATE_3 + CONT_9]	= MORE_1,
	[OVERLONG_4 + CONT_9 ... OVERLONG_4 + CONT_AB]	= MORE_2,
	[TOO_LARGE_4 + CONT_8]				= MORE_2,
};

static inline size_t advance(size_t state, u8 byte)
{
	return next_state[state + class_of[byte]];
}

static bool ends_valid(size_t state, const u8 *p, const u8 *end)
{
	while (p < end)
		state = advance(state, *p++);
	return state == VALID;
}

static const u8 *character_start(const u8 *p)
{
	int back;

	for (back = 0; back < 3 && continues(*p); back++)
		p--;
	return p;
}

/* Three machines, interleaved, each on a third of the input. */
int paper_finite_state(const u8 *p, size_t len)
{
	size_t a = VALID, b = VALID, c = VALID, shared, i;
	const u8 *second, *third;

	if (len < 32)
		return -!ends_valid(VALID, p, p + len);
	second = character_start(p + len / 3);
	third = character_start(p + len / 3 * 2);
	shared = len / 3 - 3;
	for (i = 0; i < shared; i++) {
		a = advance(a, p[i]);
		b = advance(b, second[i]);
		c = advance(c, third[i]);
	}
	return -!(ends_valid(a, p + i, second) && ends_valid(b, second + i, third) &&
		  ends_valid(c, third + i, p + len));
}
