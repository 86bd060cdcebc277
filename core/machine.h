/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A state machine without branches.  Each byte has a row in a table, and each state is
 * a bit position, at which the row holds the next state.  So a step is one shift, and
 * loading the row does not wait for the state.  An omitted transition leads to REJECT.
 *
 * It needs only u8, u32, bool and __always_inline, so a BPF program can include it.
 */
#ifndef _UTF8LOOKUP_MACHINE_H
#define _UTF8LOOKUP_MACHINE_H

#define STATE_MASK	0x1f

/*
 * Ten fields of five bits fit a row of 32 only by overlapping.  At these positions every
 * field of every row still reads right.  The project's scripts/find-states.py searches for them.
 */
enum {
	REJECT		= 0,
	ACCEPT		= 6,
	NEED_1		= 16,
	NEED_2		= 1,
	NEED_3		= 18,
	AFTER_E0	= 26,
	AFTER_ED	= 19,
	AFTER_F0	= 25,
	AFTER_F4	= 31,
	/* For a start in the middle of a text: skip to the next character. */
	SEEK		= 11,
};

#define GO(from, to)	((u32)(to) << (from))
#define FIRST(to)	(GO(ACCEPT, to) | GO(SEEK, to))
#define CONTINUATION	(GO(NEED_1, ACCEPT) | GO(NEED_2, NEED_1) | \
			 GO(NEED_3, NEED_2) | GO(SEEK, SEEK))

static const u32 transitions[256] = {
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
static __always_inline u32 step(u32 state, u8 byte)
{
	return transitions[byte] >> (state & STATE_MASK);
}

static __always_inline bool state_is(u32 state, unsigned int which)
{
	return (state & STATE_MASK) == which;
}

#endif /* _UTF8LOOKUP_MACHINE_H */
