/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The quick path of fs/unicode; it is not for other callers.  Each utf8_quick_X()
 * returns what utf8_X() would get from the trie, but never an error.  In any doubt
 * it returns UTF8_QUICK_UNSURE, and the trie has to answer.  Only
 * utf8_quick_prepare() sleeps or allocates.
 */
#ifndef _UNICODE_UTF8_QUICK_H
#define _UNICODE_UTF8_QUICK_H

#include <linux/unicode.h>

/* The only version that ext4 and f2fs know, and the default of tmpfs */
#define UTF8_QUICK_VERSION	UNICODE_AGE(12, 1, 0)
#define UTF8_QUICK_UNSURE	(-1)

int utf8_quick_prepare(const struct unicode_map *um);

int utf8_quick_validate(const struct unicode_map *um, const struct qstr *str);
int utf8_quick_casefold(const struct unicode_map *um, const struct qstr *str,
			unsigned char *dest, size_t dlen);
int utf8_quick_casefold_hash(const struct unicode_map *um, const void *salt, struct qstr *str);
int utf8_quick_strncasecmp(const struct unicode_map *um, const struct qstr *s1,
			   const struct qstr *s2);
int utf8_quick_strncasecmp_folded(const struct unicode_map *um, const struct qstr *cf,
				  const struct qstr *s1);

/* True only if the trie would find that @entry differs from @folded, the folding of @name. */
bool utf8_quick_rules_out(const struct unicode_map *um, const struct qstr *name,
			  const u8 *folded, const u8 *entry, unsigned int len);

#endif /* _UNICODE_UTF8_QUICK_H */
