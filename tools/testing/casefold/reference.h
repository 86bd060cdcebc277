/* SPDX-License-Identifier: GPL-2.0 */
/* The functions of fs/unicode as they are without the quick path. */
#ifndef _CASEFOLD_REFERENCE_H
#define _CASEFOLD_REFERENCE_H

#include <linux/unicode.h>

int reference_validate(const struct unicode_map *um, const struct qstr *str);
int reference_casefold(const struct unicode_map *um, const struct qstr *str,
		       unsigned char *dest, size_t dlen);
int reference_casefold_hash(const struct unicode_map *um, const void *salt, struct qstr *str);
int reference_strncasecmp(const struct unicode_map *um, const struct qstr *s1,
			  const struct qstr *s2);
int reference_strncasecmp_folded(const struct unicode_map *um, const struct qstr *cf,
				 const struct qstr *s1);

/* How many times the kernel's own code has started on a name */
extern unsigned long trie_walks;

/* In a kernel, the walks of the current task are counted between these two calls. */
int start_counting_walks(void);
void stop_counting_walks(void);

#endif /* _CASEFOLD_REFERENCE_H */
