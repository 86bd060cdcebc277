// SPDX-License-Identifier: GPL-2.0
/*
 * Fill the table by asking utf8_casefold(), which has only the trie until the table is
 * whole.  So no Unicode data is kept here, and the table follows any change to the trie.
 */

#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/mutex.h>
#include <linux/sched.h>
#include <linux/string.h>
#include <linux/utf8lookup.h>
#include <linux/vmalloc.h>

#include "utf8-quick.h"
#include "utf8-table.h"

/* U+0301 and U+0334.  U+0334 has the lowest combining class, so sorting puts it first. */
#define HIGH_MARK	"\xcc\x81"
#define LOW_MARK	"\xcc\xb4"
#define MARK_LEN	2

/*
 * From this code point on, Unicode 12.1 has no combining marks, and a block of the table
 * has foldings only if its first character has one.  Asking about every character there
 * would take eight times as long.
 */
#define FIRST_SPARSE	0x20000

#define MAX_OFFSET	(U16_MAX >> OFFSET_SHIFT)
#define MAX_BLOCK	(MAX_OFFSET + ENTRY_LEN)
#define PROBE_ROOM	(ENTRY_LEN + 2 * MARK_LEN + 1)

const struct fold_table *utf8_quick_table;

static int fold(const struct unicode_map *um, const u8 *text, unsigned int len, u8 *out)
{
	struct qstr str = QSTR_INIT(text, len);

	return utf8_casefold(um, &str, out, PROBE_ROOM);
}

/*
 * Fold a character between two marks.  If its folding begins with a mark, the trie
 * sorts all of them, and HIGH_MARK is no longer first.  Return -1 if nothing changes.
 */
static int begins_in_mark(const struct unicode_map *um, const u8 *character, unsigned int size)
{
	u8 text[PROBE_ROOM] = HIGH_MARK, folding[PROBE_ROOM] = {};
	int len = size + 2 * MARK_LEN;

	memcpy(text + MARK_LEN, character, size);
	memcpy(text + MARK_LEN + size, LOW_MARK, MARK_LEN);
	if (fold(um, text, len, folding) == len && !memcmp(folding, text, len))
		return -1;
	return !!memcmp(folding, HIGH_MARK, MARK_LEN);
}

/* Put a character's folding at @offset in @block.  Return its entry, or an errno. */
static int ask(const struct unicode_map *um, u32 point, struct block *block, unsigned int offset)
{
	u8 character[4], folding[PROBE_ROOM];
	unsigned int size = utf8_lookup_encode(point, character, sizeof(character));
	unsigned int entry = offset << OFFSET_SHIFT;
	int begins = begins_in_mark(um, character, size), len, last;

	if (begins < 0)
		return 0;
	len = fold(um, character, size, folding);
	if (len < 0 || len > ENTRY_LEN || offset > MAX_OFFSET)
		return -EINVAL;
	memcpy((u8 *)block + offset, folding, len);

	for (last = len - 1; last > 0 && (folding[last] & 0xc0) == 0x80;)
		last--;
	if (len && begins_in_mark(um, folding + last, len - last) > 0)
		entry |= ENDS_IN_MARK;
	return entry | (begins ? BEGINS_IN_MARK : 0) | len;
}

/* Fill the zeroed @block.  Return its size, 0 if it has stayed empty, or an errno. */
static int fill_block(const struct unicode_map *um, u32 first, struct block *block)
{
	unsigned int size = sizeof(*block), i;
	int entry, any = 0;

	if (first >= 0xd800 && first <= 0xdfff)
		return 0;
	/* NUL ends a name, and is never looked up. */
	for (i = !first; i < BLOCK_CHARS; i++) {
		entry = ask(um, first + i, block, size);
		if (entry < 0)
			return entry;
		block->entries[i] = entry;
		size += entry & ENTRY_LEN;
		any |= entry;
		if (!any && first >= FIRST_SPARSE)
			break;
	}
	return any ? round_up(size, BLOCK_ALIGN) : 0;
}

static int fill_table(const struct unicode_map *um, struct fold_table *table)
{
	size_t used = sizeof(struct block);
	u8 byte, folding[PROBE_ROOM];
	u32 first;
	int size;

	for (first = 0; first < CODE_POINTS; first += BLOCK_CHARS) {
		if (sizeof(*table) + used + MAX_BLOCK > TABLE_SIZE)
			return -ENOSPC;
		size = fill_block(um, first, (struct block *)(table->blocks + used));
		if (size < 0)
			return size;
		if (size)
			table->index[first / BLOCK_CHARS] = used / BLOCK_ALIGN;
		used += size;
		cond_resched();
	}
	for (byte = 1; byte < 0x80; byte++) {
		if (fold(um, &byte, 1, folding) != 1)
			return -EINVAL;
		table->ascii[byte] = folding[0];
	}
	return 0;
}

/**
 * utf8_quick_prepare() - build the table, unless that has been done
 * @um: a map; only one of UTF8_QUICK_VERSION has an effect
 *
 * Context: Process context.  May sleep.
 * Return: 0, or an errno, and then every call is left to the trie.
 */
int utf8_quick_prepare(const struct unicode_map *um)
{
	static DEFINE_MUTEX(lock);
	struct fold_table *table;
	int ret = 0;

	mutex_lock(&lock);
	if (!utf8_quick_table && um->version == UTF8_QUICK_VERSION) {
		table = vzalloc(TABLE_SIZE);
		ret = table ? fill_table(um, table) : -ENOMEM;
		if (ret)
			vfree(table);
		else	/* Pairs with the load in table_for(). */
			smp_store_release(&utf8_quick_table, table);
	}
	mutex_unlock(&lock);
	return ret;
}
