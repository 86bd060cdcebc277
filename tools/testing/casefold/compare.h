/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Compare the five functions of fs/unicode, with the quick path before them, to
 * the kernel's own code.  The same tests run on the host and in a module.
 */
#ifndef _CASEFOLD_COMPARE_H
#define _CASEFOLD_COMPARE_H

#include <linux/unicode.h>

/* What host.c and module.c provide: a function as it is without the quick path */
int reference_validate(const struct unicode_map *um, const struct qstr *str);
int reference_casefold(const struct unicode_map *um, const struct qstr *str,
		       unsigned char *dest, size_t dlen);
int reference_casefold_hash(const struct unicode_map *um, const void *salt, struct qstr *str);
int reference_strncasecmp(const struct unicode_map *um, const struct qstr *s1,
			  const struct qstr *s2);
int reference_strncasecmp_folded(const struct unicode_map *um, const struct qstr *cf,
				 const struct qstr *s1);
/* And a count of the times that the kernel's code has started on a name */
extern unsigned long trie_walks;

/* Who has to answer */
enum route { EITHER, QUICK, KERNEL };

/* All five functions on @name, and those that compare on it and @other.  NULL if all is well. */
const char *compare_names(const struct unicode_map *um, const struct qstr *name,
			  const struct qstr *other, enum route path);

/* Print KTAP.  @scale is 1 under emulation, and more on the host.  Returns 0 or 1. */
int run_cases(unsigned int scale);

#endif /* _CASEFOLD_COMPARE_H */
