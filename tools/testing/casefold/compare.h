/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Compare the five functions of fs/unicode, with the quick path before them, to
 * the kernel's own code.  The same tests run on the host and in a module.
 */
#ifndef _CASEFOLD_COMPARE_H
#define _CASEFOLD_COMPARE_H

#include <linux/unicode.h>

/* Who has to answer */
enum route { EITHER, QUICK, KERNEL };

/* All five functions on @name, and those that compare on it and @other.  NULL if all is well. */
const char *compare_names(const struct unicode_map *um, const struct qstr *name,
			  const struct qstr *other, enum route path);

#endif /* _CASEFOLD_COMPARE_H */
