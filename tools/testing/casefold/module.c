// SPDX-License-Identifier: GPL-2.0
/* The comparison in a kernel that has the quick path, from the module or the patch. */

#include <linux/module.h>

#include "cases.h"
#include "reference.h"

static int __init casefold_test_init(void)
{
	int ret = start_counting_walks();

	if (ret)
		return ret;
	run_cases(1);
	stop_counting_walks();
	return 0;
}
module_init(casefold_test_init);

static void __exit casefold_test_exit(void)
{
}
module_exit(casefold_test_exit);

MODULE_DESCRIPTION("Compare casefolding's quick path with the kernel's own code");
MODULE_LICENSE("GPL");
