// SPDX-License-Identifier: GPL-2.0
/*
 * The module of make report.  The library's copy has the module's init function, so this works
 * through two parameters: a program writes to "tick" many times, and then reads "report".
 */

#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/moduleparam.h>
#include <linux/sched/signal.h>
#include <linux/vmalloc.h>

#include "arch/fpu.h"
#include "kunit/measure.h"

/* Series of so many system calls take turns, without an FPU section and with one. */
#define CALLS		100
#define PAIRS		101
#define TRIALS		3000
#define LONGEST		SZ_32K

/* What the sections have added to each series, against the one before it */
static s64 added_ns[PAIRS];
static unsigned int ticks;

/* The time from one call to the next includes restoring the registers, on the way out. */
static int tick(const char *value, const struct kernel_param *param)
{
	unsigned int series = ticks / CALLS;
	static s64 last;

	if (ticks % CALLS == 0 && series <= 2 * PAIRS) {
		s64 now = ktime_get_ns();

		if (series)
			added_ns[(series - 1) / 2] += series % 2 ? last - now : now - last;
		last = now;
	}
	if (series % 2 && fpu_usable())
		fpu_section(barrier());
	ticks++;
	return 0;
}

static bool validates_alike(const struct utf8_lookup_impl *impl, const u8 *p, size_t len)
{
	size_t valid = fast_prefix(p, len, impl->branchy_only, impl->simd_prefix, never);
	struct utf8_lookup_error want = {}, got = {};

	/* A fast path that gave up on valid text would hide behind the branchy one. */
	if (!utf8_lookup_branchy(p, len, 0, &want))
		return valid == len || impl->branchy_only;
	return valid <= want.offset && utf8_lookup_branchy(p, len, valid, &got) &&
	       got.offset == want.offset && got.kind == want.kind;
}

static bool converts_alike(const struct utf8_lookup_impl *impl, const u8 *p, size_t len, u8 *out)
{
	u8 *want = out + 2 * LONGEST, *back = want + 2 * LONGEST;
	size_t taken = len, units = len, want_len = len, want_units = len;

	utf8_lookup_outer_to_utf16(p, &want_len, (u16 *)want, &want_units, 0, NULL);
	utf8_lookup_outer_to_utf16(p, &taken, (u16 *)out, &units, 0, impl->converters.to_utf16);
	if (taken != want_len || units != want_units || memcmp(out, want, 2 * units))
		return false;
	return !utf8_lookup_outer_from_utf16((u16 *)out, &units, back, &len, 0,
					     impl->converters.from_utf16) &&
	       len == want_len && !memcmp(back, p, len);
}

/* On random texts, of which every other one has a byte changed */
static bool agrees(const struct utf8_lookup_impl *impl, u8 *p)
{
	struct rnd_state random;
	size_t trial, len;

	prandom_seed_state(&random, 1);
	for (trial = 0; trial < TRIALS && !fatal_signal_pending(current); trial++) {
		len = 1 + prandom_u32_state(&random) % (LONGEST >> trial % 13);
		utf8_random_text(p, len, 1 + trial / 2 % UTF8_MAX_BYTES, &random);
		if (trial % 2)
			p[prandom_u32_state(&random) % len] = prandom_u32_state(&random) & 0xff;
		if (!validates_alike(impl, p, len) || !converts_alike(impl, p, len, p + LONGEST))
			return false;
		cond_resched();
	}
	return true;
}

static int report(char *text, const struct kernel_param *param)
{
	const struct utf8_lookup_impl *impl;
	u8 *memory = vmalloc(6 * LONGEST);
	int live_ns = -1, len, ret, i;
	bool all_agree = true, is_right;

	if (!memory)
		return -ENOMEM;
	len = scnprintf(text, PAGE_SIZE, "Checked:   ");
	for (i = 0; (impl = utf8_lookup_usable_impl(i)) && !impl->branchy_only; i++) {
		is_right = agrees(impl, memory);
		len += scnprintf(text + len, PAGE_SIZE - len, " %s %s,", impl->name,
				 is_right ? "ok" : "WRONG");
		all_agree &= is_right;
	}
	len += scnprintf(text + len, PAGE_SIZE - len, " against branchy\n\n");
	vfree(memory);
	if (!all_agree)
		return len;

	if (ticks > 2 * PAIRS * CALLS)
		live_ns = max_t(s64, div_s64(utf8_median(added_ns, PAIRS), CALLS), 0);
	ret = utf8_measure(text + len, PAGE_SIZE - len, live_ns);
	return ret < 0 ? ret : len + ret;
}

module_param_call(tick, tick, NULL, NULL, 0200);
module_param_call(report, NULL, report, NULL, 0400);
