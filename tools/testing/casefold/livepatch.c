// SPDX-License-Identifier: GPL-2.0
/* Livepatches that the module has to give way to.  They would ruin a real volume. */

#include <linux/livepatch.h>
#include <linux/module.h>
#include <linux/unicode.h>

static bool differ;
module_param(differ, bool, 0);
MODULE_PARM_DESC(differ, "Give wrong answers, rather than only own a function");

static unsigned int calls;
module_param(calls, uint, 0644);
MODULE_PARM_DESC(calls, "How often the livepatch has run");

/* The last function that the module attaches to.  @cf is valid, and folds to itself. */
static int compare_folded(const struct unicode_map *um, const struct qstr *cf,
			  const struct qstr *s1)
{
	calls++;
	return differ ? 0 : utf8_strncasecmp(um, cf, s1);
}

static struct klp_func functions[] = {
	{ .old_name = "utf8_strncasecmp_folded", .new_func = compare_folded }, {}
};

static struct klp_object objects[] = { { .funcs = functions }, {} };
static struct klp_patch patch = { .mod = THIS_MODULE, .objs = objects };

static int __init casefold_livepatch_init(void)
{
	return klp_enable_patch(&patch);
}
module_init(casefold_livepatch_init);

static void __exit casefold_livepatch_exit(void)
{
}
module_exit(casefold_livepatch_exit);

MODULE_DESCRIPTION("A livepatch of fs/unicode, for a test");
MODULE_LICENSE("GPL");
MODULE_INFO(livepatch, "Y");
