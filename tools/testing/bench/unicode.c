// SPDX-License-Identifier: GPL-2.0
/* The five functions of fs/unicode, stock and patched, in the shape of a validator. */

#include "../../../casefold/utf8-quick.h"
#include "../../../casefold/utf8-table.h"
#include "../casefold/reference.h"

static struct unicode_map *um;

static void __attribute__((__constructor__)) load_map(void)
{
	um = utf8_load(UTF8_QUICK_VERSION);
}

int build_table(const u8 *p, size_t len)
{
	free((void *)utf8_quick_table);
	utf8_quick_table = NULL;
	return utf8_quick_prepare(um);
}

int fold_name(const u8 *p, size_t len, u8 *dest, size_t dlen)
{
	return reference_casefold(um, &(struct qstr)QSTR_INIT(p, len), dest, dlen);
}

/* For all but the first, an input is a byte of length, a name, and its folding with a NUL. */
#define NAME	(&(struct qstr)QSTR_INIT(p + 1, *p))
#define FOLDED	(&(struct qstr)QSTR_INIT(p + 1 + *p, len - *p - 2))

#define FUNCTIONS(version, prefix)						\
int version##_utf8_validate(const u8 *p, size_t len)				\
{										\
	return prefix##_validate(um, &(struct qstr)QSTR_INIT(p, len));		\
}										\
int version##_utf8_casefold(const u8 *p, size_t len)				\
{										\
	u8 dest[3 * NAME_MAX + 1];						\
										\
	return prefix##_casefold(um, NAME, dest, sizeof(dest)) < 0;		\
}										\
int version##_utf8_casefold_hash(const u8 *p, size_t len)			\
{										\
	return prefix##_casefold_hash(um, p, NAME);				\
}										\
int version##_utf8_strncasecmp(const u8 *p, size_t len)				\
{										\
	return prefix##_strncasecmp(um, NAME, FOLDED);				\
}										\
int version##_utf8_strncasecmp_folded(const u8 *p, size_t len)			\
{										\
	return prefix##_strncasecmp_folded(um, FOLDED, NAME);			\
}

FUNCTIONS(stock, reference)
FUNCTIONS(patched, utf8)
