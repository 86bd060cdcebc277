// SPDX-License-Identifier: GPL-2.0
/*
 * Speed inside a real kernel, on request.  A kthread has no user registers to
 * save, so a system call that takes the vector path pays more, once.
 */

#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/module.h>
#include <linux/prandom.h>

#include "probe.h"

/* More than a branch predictor can learn. */
#define POOL	SZ_1M
#define REPEATS	10

static bool benchmark;
module_param(benchmark, bool, 0444);
MODULE_PARM_DESC(benchmark, "Also measure the speed of each implementation");

/* Inputs of @len bytes, side by side, from characters of 1 to @widest bytes. */
static void fill_pool(u8 *pool, size_t len, unsigned int widest)
{
	static const char * const characters[] = {
		"a", "\xc3\xa9", "\xe9\x8f\xa1", "\xf0\x9f\x98\x80",
	};
	struct rnd_state random;
	size_t pos, size;

	prandom_seed_state(&random, 1);
	for (pos = 0; pos < POOL; pos += size) {
		size = 1 + prandom_u32_state(&random) % widest;
		size = min(size, len - pos % len);
		memcpy(pool + pos, characters[size - 1], size);
	}
}

static void measure(struct kunit *test, const u8 *pool, size_t len, const char *what)
{
	u64 best = U64_MAX, start;
	unsigned int repeat;
	int failed = 0;
	size_t pos;

	for (repeat = 0; repeat < REPEATS; repeat++) {
		start = ktime_get_ns();
		for (pos = 0; pos < POOL; pos += len)
			failed |= utf8_lookup_validate(pool + pos, len);
		best = min(best, ktime_get_ns() - start);
		cond_resched();
	}
	KUNIT_EXPECT_EQ(test, failed, 0);
	kunit_info(test, "%-7s %-9s %6zu B: %6llu ns a call, %6llu MB/s\n",
		   utf8_lookup_hooks.impl_name, what, len, div_u64(best, POOL / len),
		   div64_u64((u64)POOL * 1000, best ?: 1));
}

static void test_speed(struct kunit *test)
{
	size_t len;
	u8 *pool;

	if (!benchmark)
		kunit_skip(test, "needs utf8_lookup_kunit.benchmark=1");
	pool = probe_new(test, POOL)->buf;
	WRITE_ONCE(utf8_lookup_hooks.passed, NULL);

	for (len = 16; len <= SZ_64K; len *= 4) {
		fill_pool(pool, len, 1);
		for_each_impl()
			measure(test, pool, len, "ASCII");
		fill_pool(pool, len, UTF8_MAX_BYTES);
		for_each_impl()
			measure(test, pool, len, "1-4 bytes");
	}
}

static struct kunit_case benchmark_cases[] = {
	KUNIT_CASE(test_speed),
	{}
};

static struct kunit_suite benchmark_suite = {
	.name = "utf8_lookup_benchmark",
	.init = probes_init,
	.exit = probes_exit,
	.test_cases = benchmark_cases,
};

kunit_test_suite(benchmark_suite);
