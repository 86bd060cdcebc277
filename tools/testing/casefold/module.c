// SPDX-License-Identifier: GPL-2.0
/* The comparison in a kernel that has the quick path, from the module or the patch. */

#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/sched.h>

#include "compare.h"

unsigned long trie_walks;
static struct task_struct *tester;

/* The quick path declines a version that it does not know.  The trie never looks. */
#define UNKNOWN(um) (&(struct unicode_map){ .ntab = { um->ntab[0], um->ntab[1] }, \
					    .tables = um->tables })

int reference_validate(const struct unicode_map *um, const struct qstr *str)
{
	return utf8_validate(UNKNOWN(um), str);
}

int reference_casefold(const struct unicode_map *um, const struct qstr *str,
		       unsigned char *dest, size_t dlen)
{
	return utf8_casefold(UNKNOWN(um), str, dest, dlen);
}

int reference_casefold_hash(const struct unicode_map *um, const void *salt, struct qstr *str)
{
	return utf8_casefold_hash(UNKNOWN(um), salt, str);
}

int reference_strncasecmp(const struct unicode_map *um, const struct qstr *s1,
			  const struct qstr *s2)
{
	return utf8_strncasecmp(UNKNOWN(um), s1, s2);
}

int reference_strncasecmp_folded(const struct unicode_map *um, const struct qstr *cf,
				 const struct qstr *s1)
{
	return utf8_strncasecmp_folded(UNKNOWN(um), cf, s1);
}

static int count_walk(struct kprobe *probe, struct pt_regs *regs)
{
	if (current == tester)
		WRITE_ONCE(trie_walks, trie_walks + 1);
	return 0;
}

static int __init casefold_test_init(void)
{
	static struct kprobe cursor = { .symbol_name = "utf8ncursor", .pre_handler = count_walk };
	static struct kprobe length = { .symbol_name = "utf8nlen", .pre_handler = count_walk };
	struct kprobe *probes[] = { &cursor, &length };
	int ret = register_kprobes(probes, ARRAY_SIZE(probes));

	if (ret)
		return ret;
	tester = current;
	run_cases(1);
	unregister_kprobes(probes, ARRAY_SIZE(probes));
	return 0;
}
module_init(casefold_test_init);

static void __exit casefold_test_exit(void)
{
}
module_exit(casefold_test_exit);

MODULE_DESCRIPTION("Compare casefolding's quick path with the kernel's own code");
MODULE_LICENSE("GPL");
