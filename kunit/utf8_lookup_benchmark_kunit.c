// SPDX-License-Identifier: GPL-2.0
/*
 * Speed inside a real kernel, on request.  A kthread has no user registers to
 * save, so this cannot tell what they cost a system call.
 */

#include <linux/module.h>

#include "probe.h"

static bool benchmark;
module_param(benchmark, bool, 0444);
MODULE_PARM_DESC(benchmark, "Also measure the speed of each implementation");

static void test_speed(struct kunit *test)
{
	char *text;

	if (!benchmark)
		kunit_skip(test, "needs utf8_lookup_kunit.benchmark=1");
	text = (char *)utf8_probe_new(test, SZ_4K)->buf;
	KUNIT_ASSERT_GT(test, utf8_measure(text, SZ_4K, -1), 0);
	while (text) {
		const char *line = strsep(&text, "\n");

		kunit_info(test, "%s\n", line);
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
