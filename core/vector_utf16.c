// SPDX-License-Identifier: GPL-2.0
/* The FPU sections of the conversions, and the tables that their vector code shares. */

#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/percpu.h>

#include "../arch/fpu.h"
#include "internal.h"

/* A string's end is sought this far ahead at first, and then four times as far each time. */
#define FIRST_SEARCH	SZ_2K

struct shuffles utf8_lookup_shuffles[SHUFFLE_KINDS] __ro_after_init __aligned(64);

/* Where a count puts the output of each step.  Nothing reads it, and the stack has no room. */
static DEFINE_PER_CPU(u8[CONVERT_REACH], sink);

static void __init keep(unsigned int kind, unsigned int entry, unsigned int byte)
{
	struct shuffles *table = &utf8_lookup_shuffles[kind];

	table->bytes[entry][table->len[entry]++] = byte;
}

/* enum shuffle_kind says what the bits of each entry's number mean. */
void __init utf8_lookup_make_shuffles(void)
{
	unsigned int entry, i;

	memset(utf8_lookup_shuffles, 0, sizeof(utf8_lookup_shuffles));
	for (entry = 0; entry < 256; entry++) {
		for (i = 0; i < 8; i++) {
			if (!(entry & BIT(i))) {
				keep(WHOLE_UNITS, entry, 2 * i);
				keep(WHOLE_UNITS, entry, 2 * i + 1);
				keep(NARROW_UNITS, entry, 2 * i + 1);
			}
			keep(NARROW_UNITS, entry, 2 * i);
		}
		for (i = 0; i < 4; i++) {
			if (entry & BIT(2 * i)) {
				keep(SPREAD_UNITS, entry, 4 * i + 3);
				continue;
			}
			if (!(entry & BIT(2 * i + 1)))
				keep(SPREAD_UNITS, entry, 4 * i + 2);
			keep(SPREAD_UNITS, entry, 4 * i + 1);
			keep(SPREAD_UNITS, entry, 4 * i);
		}
	}
}

/* The bytes before the first NUL of @width bytes.  It reads one at a time, and none after that. */
static __always_inline size_t before_nul(const u8 *p, size_t len, size_t width)
{
	size_t pos;

#pragma GCC unroll 8
	for (pos = 0; pos < len; pos += width) {
		if (width == 1 ? !p[pos] : !get_unaligned((const u16 *)(p + pos)))
			break;
	}
	return pos;
}

/*
 * Advance @c with @convert, if the FPU may be used and would pay.  The three bytes or the unit
 * before its input are the end of valid text.
 */
void utf8_lookup_long_convert(struct conversion *c, utf8_lookup_convert_fn *convert)
{
	size_t least = fpu_live() ? CONVERT_MIN_LIVE : CONVERT_MIN;
	size_t reach = c->nul_width ? FIRST_SEARCH : SIMD_SECTION, size, beyond;

	if (!fpu_usable())
		return;
	if (!c->out_mask)
		c->out = raw_cpu_ptr(sink);
	while (c->len >= least && c->room >= least) {
		/* No output takes more than twice as many bytes of input. */
		size = min_t(size_t, min_t(size_t, c->len, reach) / 2, c->room) * 2;
		if (c->nul_width)
			size = c->nul_width == 1 ? before_nul(c->in, size, 1) :
						   before_nul(c->in, size, 2);
		if (size < least)
			return;

		beyond = c->len - size;
		c->len = size;
		fpu_section(convert(c));
		size = c->len;
		c->len += beyond;
		/* It leaves more than this only before an error, or for lack of room. */
		if (size > CONVERT_SLACK)
			return;
		least = CONVERT_MIN;
		reach = min_t(size_t, 4 * reach, SIMD_SECTION);
	}
}
