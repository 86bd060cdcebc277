// SPDX-License-Identifier: GPL-2.0
/* In a kernel, the reference is a call that the quick path declines.  Kprobes count walks. */

#include <linux/kprobes.h>
#include <linux/sched.h>
#include <linux/stringify.h>

#include "reference.h"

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

/* The build may have given these functions other names. */
#define PROBE(function) { .symbol_name = __stringify(function), .pre_handler = count_walk }

static struct kprobe cursor = PROBE(utf8ncursor), length = PROBE(utf8nlen);
static struct kprobe *probes[] = { &cursor, &length };

int start_counting_walks(void)
{
	tester = current;
	return register_kprobes(probes, ARRAY_SIZE(probes));
}

void stop_counting_walks(void)
{
	unregister_kprobes(probes, ARRAY_SIZE(probes));
}
