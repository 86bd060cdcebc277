// SPDX-License-Identifier: GPL-2.0
/*
 * The fast path without the FPU.  ASCII and text of one- and two-byte characters are
 * checked a word at a time.  Text with wider characters goes to the state machine.
 */

#include <linux/kernel.h>
#ifdef CONFIG_X86_64
#include <asm/cpufeature.h>
#endif

#include "internal.h"
#include "machine.h"

/* The bytes that one test for ASCII covers */
#define BLOCK		32

/* The two-byte check cannot judge a word's first byte, so words overlap by one. */
#define STRIDE		7
#define JUDGED		(~0xffULL)
/* With words of 32 bits it would be no quicker than the state machine. */
#define TWO_BYTE_CHECK	IS_ENABLED(CONFIG_64BIT)

/* The bytes that the two-byte check covers before we look for ASCII again */
#define RUN		(1 + 8 * STRIDE)
/* If that check fails, the state machine takes a span, which doubles with each failure. */
#define MIN_SPAN	(2 * BLOCK)
#define MAX_SPAN	SZ_2K
/* This many last bytes, such as a file name, get one pass: each loop exit is mispredicted. */
#define LAST_RUN	256

/* The bytes of a block, ORed into one word. */
static __always_inline u64 or_of_block(const u8 *p)
{
	return word_at(p) | word_at(p + 8) | word_at(p + 16) | word_at(p + 24);
}

/* Skip ASCII blocks from @pos on, but leave at least a byte. */
static __always_inline size_t skip_ascii(const u8 *p, size_t len, size_t pos)
{
	if (len > LAST_RUN) {
		while (pos < len - 2 * BLOCK &&
		       is_ascii(or_of_block(p + pos) | or_of_block(p + pos + BLOCK)))
			pos += 2 * BLOCK;
	}
	while (pos < len - BLOCK && is_ascii(or_of_block(p + pos)))
		pos += BLOCK;
	return pos;
}

/* The length of the leading ASCII, in whole blocks.  @len is more than BLOCK. */
size_t utf8_lookup_ascii_prefix(const u8 *p, size_t len)
{
	return skip_ascii(p, len, 0);
}

/*
 * The two-byte check, on a little-endian word.  Each byte has to be ASCII, a lead byte
 * of 0xC2..0xDF, or a continuation, and continuations have to stand exactly after the
 * lead bytes.  It sets the top bit of each byte of @errors where that fails.
 *
 * The XOR makes the lead bytes the smallest values, so that only they borrow in the
 * subtraction.  A borrow can make the next byte look like a lead byte too, but that
 * never happens to a continuation, so the word has an error either way.
 */
static __always_inline u64 add_errors(u64 errors, u64 word)
{
	u64 leads = word & ((word ^ EACH_BYTE(0xdf)) - EACH_BYTE(0xe0 - 0xc2));
	u64 others = word ^ leads;

	errors |= (others ^ leads << 8) | (others & word << 1);
	/* Without this barrier the compiler interleaves all the words, and spills registers. */
	OPTIMIZER_HIDE_VAR(errors);
	return errors;
}

/* Whether RUN bytes pass the two-byte check.  They may end in a lead byte. */
static __always_inline bool two_byte_run(const u8 *p)
{
	u64 errors = add_errors(0, get_unaligned_le64(p));
	size_t pos;

	if (!TWO_BYTE_CHECK || !is_ascii(errors))
		return false;
#pragma GCC unroll 8
	for (pos = STRIDE; pos + 8 <= RUN; pos += STRIDE)
		errors = add_errors(errors, get_unaligned_le64(p + pos));
	return is_ascii(errors & JUDGED);
}

/*
 * The first HEAD bytes of a text that has at least 4, as words.  Loading them takes no
 * branch on the length: a word that would reach beyond the end repeats the last one.
 */
#define HEAD		(1 + 5 * STRIDE)

struct head {
	u64 first, a, b, c, d;
};

static __always_inline void load_words(struct head *h, const u8 *p, size_t last)
{
	h->a = get_unaligned_le64(p + min_t(size_t, 1 * STRIDE, last));
	h->b = get_unaligned_le64(p + min_t(size_t, 2 * STRIDE, last));
	h->c = get_unaligned_le64(p + min_t(size_t, 3 * STRIDE, last));
	h->d = get_unaligned_le64(p + min_t(size_t, 4 * STRIDE, last));
}

static __always_inline void load_head(struct head *h, const u8 *p, size_t len)
{
	/* A text that is shorter than a word is padded with NULs. */
	static const u8 nuls[8];
	const u8 *words = len < 8 ? nuls : p;
	size_t half = min_t(size_t, len - 4, 4);

	h->first = get_unaligned_le32(p) | (u64)get_unaligned_le32(p + half) << 8 * half;
	OPTIMIZER_HIDE_VAR(words);
	load_words(h, words, len - 4 - half);
}

/* Whether the text whose head is @h has only whole characters of 1 or 2 bytes. */
static __always_inline bool two_byte_text(struct head *h, const u8 *p, size_t len)
{
	size_t pos = 0;
	u64 errors;

	if (!TWO_BYTE_CHECK || !is_ascii(add_errors(0, h->first)))
		return false;
	for (;;) {
		errors = add_errors(add_errors(0, h->a), h->b);
		errors = add_errors(add_errors(errors, h->c), h->d);
		if (!is_ascii(errors & JUDGED))
			return false;
		if (pos + HEAD >= len)
			return p[len - 1] < 0xc0;
		/* The last four words move back together, to end with the text. */
		pos = min_t(size_t, pos + 4 * STRIDE, len - HEAD);
		load_words(h, p + pos, 4 * STRIDE);
	}
}

/*
 * A step is a shift by a register, which takes Intel's cores several operations.  BMI2's SHRX
 * takes one, and needs no FPU.  So the state machine's loops exist twice, for a constant @bmi2.
 */
#if defined(CONFIG_X86_64) && !defined(CONFIG_UML)
#define cpu_has_bmi2()	cpu_feature_enabled(X86_FEATURE_BMI2)

static __always_inline u32 step_with_bmi2(u32 state, u8 byte)
{
	asm("shrx %2, %1, %0" : "=r" (state) : "m" (transitions[byte]), "r" (state));
	return state;
}
#else
#define cpu_has_bmi2()	false
#define step_with_bmi2	step
#endif

static __always_inline u32 step_1(u32 state, u8 byte, bool bmi2)
{
	return bmi2 ? step_with_bmi2(state, byte) : step(state, byte);
}

static __always_inline u32 step_4(u32 state, const u8 *p, bool bmi2)
{
	state = step_1(step_1(state, p[0], bmi2), p[1], bmi2);
	return step_1(step_1(state, p[2], bmi2), p[3], bmi2);
}

/*
 * Each step depends on the one before, so two state machines run side by side, each
 * over half of the bytes.  The halves overlap, so that the second machine has found
 * the start of a character before the first one stops.
 */
static __always_inline u32 run_machine(const u8 *p, size_t len, bool bmi2)
{
	size_t steps = round_up(len + UTF8_MAX_BYTES, 8) / 2, i;
	u32 first = ACCEPT, second = SEEK;
	const u8 *second_half, *end;

	if (len < 8) {
		for (i = 0; i < len; i++)
			first = step_1(first, p[i], bmi2);
		return first;
	}

	second_half = p + len - steps;
	end = p + len;
	do {
		first = step_4(first, p, bmi2);
		second = step_4(second, second_half, bmi2);
		p += 4;
		second_half += 4;
	} while (second_half < end);
	return state_is(first, REJECT) ? REJECT : second;
}

/* Returns @len or 0.  Out of line, so that other names do not pay for its stack frame. */
static noinline size_t machine_prefix(const u8 *p, size_t len)
{
	u32 state = cpu_has_bmi2() ? run_machine(p, len, true) : run_machine(p, len, false);

	return state_is(state, ACCEPT) ? len : 0;
}

/* For text with much ASCII: one state machine, which takes a block of ASCII in one step. */
static __always_inline size_t run_sparse(const u8 *p, size_t len, bool bmi2)
{
	u32 state = ACCEPT;
	size_t pos, i;

	for (pos = 0; pos + BLOCK <= len; pos += BLOCK) {
		if (is_ascii(or_of_block(p + pos))) {
			state = step_1(state, 0, bmi2);
			continue;
		}
#pragma GCC unroll 32
		for (i = 0; i < BLOCK; i++) {
			state = step_1(state, p[pos + i], bmi2);
			/* Without this barrier the compiler loads all rows first, and spills. */
			OPTIMIZER_HIDE_VAR(state);
		}
	}
	return state_is(state, REJECT) ? 0 : whole_characters(p, pos);
}

static noinline size_t sparse_prefix(const u8 *p, size_t len)
{
	return cpu_has_bmi2() ? run_sparse(p, len, true) : run_sparse(p, len, false);
}

/* A span with characters of 3 or 4 bytes.  Two samples tell whether it has ASCII to skip. */
static __always_inline size_t wide_prefix(const u8 *p, size_t len)
{
	if (is_ascii(word_at(p + len / 4)) || is_ascii(word_at(p + len - len / 4)))
		return sparse_prefix(p, len);
	return machine_prefix(p, whole_characters(p, len));
}

/* Check the bytes from @pos on, which are at most LAST_RUN.  @len is more than BLOCK. */
static __always_inline size_t tail_prefix(const u8 *p, size_t len, size_t pos)
{
	struct head head;

	if (len - pos <= BLOCK && is_ascii(or_of_block(p + len - BLOCK)))
		return len;
	if (len - pos >= 4) {
		load_head(&head, p + pos, len - pos);
		if (two_byte_text(&head, p + pos, len - pos))
			return len;
	}
	return pos + machine_prefix(p + pos, len - pos);
}

static noinline size_t blocks_prefix(const u8 *p, size_t len)
{
	size_t pos = 0, span = MAX_SPAN, valid;

	while (len - pos > BLOCK) {
		if (is_ascii(or_of_block(p + pos))) {
			pos = skip_ascii(p, len, pos + BLOCK);
		} else if (len - pos <= LAST_RUN) {
			break;
		} else if (two_byte_run(p + pos)) {
			pos += RUN - reaches(p[pos + RUN - 1], 0xc0);
			span = MIN_SPAN;
		} else {
			valid = wide_prefix(p + pos, min_t(size_t, span, len - pos));
			if (!valid)
				return pos;
			pos += valid;
			span = min_t(size_t, 2 * span, MAX_SPAN);
		}
	}
	return tail_prefix(p, len, pos);
}

/* Whether a word holds the lead of a character of three bytes or more. */
static __always_inline bool has_wide_lead(u64 word)
{
	return !is_ascii(word & word << 1 & word << 2);
}

size_t utf8_lookup_scalar_prefix(const u8 *p, size_t len)
{
	struct head head;

	if (len > LAST_RUN)
		return blocks_prefix(p, len);
	/* These three bytes are all of a name that short. */
	if (len < 4 && (!len || !((p[0] | p[len / 2] | p[len - 1]) & 0x80)))
		return len;
	/* A name that starts in a script of three bytes need not be loaded as words first. */
	if (len < 4 || p[0] >= 0xe0)
		return machine_prefix(p, len);

	load_head(&head, p, len);
	/* ASCII names are the commonest input. */
	if (likely(is_ascii(head.first | head.a | head.b | head.c | head.d)))
		return len <= HEAD ? len : blocks_prefix(p, len);
	/* A wide character in the first word would only fail the two-byte check. */
	if (has_wide_lead(head.first))
		return machine_prefix(p, len);
	return two_byte_text(&head, p, len) ? len : machine_prefix(p, len);
}
EXPORT_SYMBOL_IF_KUNIT(utf8_lookup_scalar_prefix);
