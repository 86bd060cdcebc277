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
	struct rnd_state random;
	size_t pos, size;

	prandom_seed_state(&random, 1);
	for (pos = 0; pos < POOL; pos += size) {
		size = 1 + prandom_u32_state(&random) % widest;
		size = min(size, len - pos % len);
		memcpy(pool + pos, utf8_probe_texts[size - 1], size);
	}
}

static void measure(struct kunit *test, const u8 *pool, size_t len, unsigned int widest)
{
	u64 best = U64_MAX, start;
	unsigned int repeat;
	int failed = 0;
	size_t pos;

	for (repeat = 0; repeat < REPEATS; repeat++) {
		start = ktime_get_ns();
		for (pos = 0; pos < POOL; pos += len) {
			const u8 *p = pool + pos;
			size_t valid = impl_prefix(p, len, false, utf8_probe_impl->simd_prefix);

			if (valid != len)
				failed |= utf8_lookup_branchy(p, len, valid, NULL);
		}
		best = min(best, ktime_get_ns() - start);
		cond_resched();
	}
	KUNIT_EXPECT_EQ(test, failed, 0);
	kunit_info(test, "%-7s 1-%u bytes %6zu B: %6llu ns a call, %6llu MB/s\n",
		   utf8_probe_impl->name, widest, len, div_u64(best, POOL / len),
		   div64_u64((u64)POOL * 1000, best ?: 1));
}

static void test_speed(struct kunit *test)
{
	unsigned int widest;
	size_t len;
	u8 *pool;

	if (!benchmark)
		kunit_skip(test, "needs utf8_lookup_kunit.benchmark=1");
	pool = utf8_probe_new(test, POOL)->buf;

	for (len = 16; len <= SZ_64K; len *= 4) {
		for (widest = 1; widest <= UTF8_MAX_BYTES; widest++) {
			fill_pool(pool, len, widest);
			for_each_impl()
				measure(test, pool, len, widest);
		}
	}
}

static struct kunit_case benchmark_cases[] = {
	KUNIT_CASE(test_speed),
	{}
};

static struct kunit_suite benchmark_suite = {
	.name = "utf8_lookup_benchmark",
	.exit = utf8_probe_exit,
	.test_cases = benchmark_cases,
};

kunit_test_suite(benchmark_suite);
