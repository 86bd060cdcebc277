/* SPDX-License-Identifier: GPL-2.0 */
/* How the trie folds each character. */
#ifndef _UNICODE_UTF8_TABLE_H
#define _UNICODE_UTF8_TABLE_H

#include <linux/sizes.h>
#include <linux/types.h>

#define CODE_POINTS	0x110000
#define BLOCK_CHARS	64

/*
 * A character's entry.  0 means that it folds to itself and is no combining
 * mark.  Otherwise it tells where in its block the folding lies, how long that
 * is, and whether a mark stands at either end of it.
 */
#define ENTRY_LEN	0x0f
#define BEGINS_IN_MARK	0x10
#define ENDS_IN_MARK	0x20
#define OFFSET_SHIFT	6

struct block {
	u16 entries[BLOCK_CHARS];
	/* The foldings follow. */
};

/* Blocks are counted in these units, so that 16 bits reach them all. */
#define BLOCK_ALIGN	4

struct fold_table {
	/* What a byte of ASCII folds to.  0 for NUL, and for every other byte. */
	u8 ascii[256];
	/* Blocks that have only entries of 0 share the first one. */
	u16 index[CODE_POINTS / BLOCK_CHARS];
	u8 blocks[];
};

#define TABLE_SIZE	SZ_256K

/* NULL until it is whole, and never changed afterwards */
extern const struct fold_table *utf8_quick_table;

static inline const struct block *block_of(const struct fold_table *table, u32 point)
{
	size_t units = table->index[point / BLOCK_CHARS];

	return (const struct block *)(table->blocks + units * BLOCK_ALIGN);
}

#endif /* _UNICODE_UTF8_TABLE_H */
