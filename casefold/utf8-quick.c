// SPDX-License-Identifier: GPL-2.0
/*
 * Casefolding from a table.  A valid name's folding is that of its characters,
 * one after another, unless two combining marks meet, which the trie sorts.
 * Those names, invalid ones and those with a NUL are left to the trie.
 */

#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/kernel.h>
#include <linux/limits.h>
#include <linux/stringhash.h>
#include <linux/utf8lookup.h>

#include "utf8-quick.h"
#include "utf8-table.h"

/* It reads only as far as it is asked to, since most comparisons end at once. */
struct cursor {
	const struct fold_table *table;
	/* The rest of the name, and of the last character's folding */
	const u8 *p, *end, *out, *out_end;
	/* That character's entry; 0 for ASCII */
	unsigned int entry;
};

static __always_inline const struct fold_table *table_for(const struct unicode_map *um)
{
	/* Pairs with the store in utf8_quick_prepare(). */
	return um->version == UTF8_QUICK_VERSION ? smp_load_acquire(&utf8_quick_table) : NULL;
}

/* Without a table it must not be used. */
static __always_inline struct cursor start(const struct unicode_map *um, const struct qstr *str)
{
	return (struct cursor){ str->name ? table_for(um) : NULL, str->name, str->name + str->len };
}

/* Take a byte of ASCII and return its folding; or return 0, and stay. */
static __always_inline u8 next_ascii(struct cursor *c)
{
	u8 ascii = c->table->ascii[*c->p];

	if (likely(ascii)) {
		c->p++;
		c->entry = 0;
	}
	return ascii;
}

/* Take a character that is not ASCII.  False if it is invalid, or a second mark. */
static __always_inline bool next_character(struct cursor *c)
{
	const u8 *first = c->p;
	const struct block *block;
	unsigned int entry;
	u32 point;
	int size = utf8_lookup_decode(first, c->end - first, &point);

	/* One byte is a NUL, or a name that has changed since next_ascii(). */
	if (size < 2)
		return false;
	c->p += size;
	block = block_of(c->table, point);
	entry = block->entries[point % BLOCK_CHARS];
	if (!entry) {
		c->out = first;
		c->out_end = c->p;
	} else {
		if (entry & BEGINS_IN_MARK && c->entry & ENDS_IN_MARK)
			return false;
		c->out = (const u8 *)block + (entry >> OFFSET_SHIFT);
		c->out_end = c->out + (entry & ENTRY_LEN);
	}
	c->entry = entry;
	return true;
}

/* The folding's next byte, 0 at its end, or UTF8_QUICK_UNSURE. */
static __always_inline int next_byte(struct cursor *c)
{
	u8 ascii;

	/* A loop, since a folding may be empty. */
	while (c->out == c->out_end) {
		if (c->p == c->end)
			return 0;
		ascii = next_ascii(c);
		if (ascii)
			return ascii;
		if (!next_character(c))
			return UTF8_QUICK_UNSURE;
	}
	return *c->out++;
}

/*
 * Whether the last byte is the trie's too, whatever follows.  Before it gives
 * out a mark, the trie reads on to the first character that is none.
 */
static __always_inline bool is_final(struct cursor *c)
{
	return !(c->entry & ENDS_IN_MARK) || c->p == c->end || next_ascii(c) || next_character(c);
}

int utf8_quick_validate(const struct unicode_map *um, const struct qstr *str)
{
	/* A longer input could open an FPU section, and no filesystem creates such a name. */
	if (!table_for(um) || str->len > NAME_MAX || utf8_lookup_validate(str->name, str->len))
		return UTF8_QUICK_UNSURE;
	return 0;
}

/* A listing calls this for every name, so it does without next_byte()'s bookkeeping. */
int utf8_quick_casefold(const struct unicode_map *um, const struct qstr *str,
			unsigned char *dest, size_t dlen)
{
	struct cursor c = start(um, str);
	size_t len = 0;
	u8 ascii;

	if (!c.table)
		return UTF8_QUICK_UNSURE;
	while (c.p != c.end && len < dlen) {
		ascii = next_ascii(&c);
		if (ascii) {
			dest[len++] = ascii;
			continue;
		}
		if (!next_character(&c) || c.out_end - c.out > dlen - len)
			return UTF8_QUICK_UNSURE;
		while (c.out != c.out_end)
			dest[len++] = *c.out++;
	}
	if (len == dlen)
		return UTF8_QUICK_UNSURE;
	dest[len] = '\0';
	return len;
}

/* Every lookup calls this, so it too does without next_byte(). */
int utf8_quick_casefold_hash(const struct unicode_map *um, const void *salt, struct qstr *str)
{
	unsigned long hash = init_name_hash(salt);
	struct cursor c = start(um, str);
	u8 ascii;

	if (!c.table)
		return UTF8_QUICK_UNSURE;
	while (c.p != c.end) {
		ascii = next_ascii(&c);
		if (ascii) {
			hash = partial_name_hash(ascii, hash);
			continue;
		}
		if (!next_character(&c))
			return UTF8_QUICK_UNSURE;
		while (c.out != c.out_end)
			hash = partial_name_hash(*c.out++, hash);
	}
	str->hash = end_name_hash(hash);
	return 0;
}

int utf8_quick_strncasecmp(const struct unicode_map *um, const struct qstr *s1,
			   const struct qstr *s2)
{
	struct cursor c1 = start(um, s1), c2 = start(um, s2);
	int byte1, byte2;

	if (!c1.table || !c2.table)
		return UTF8_QUICK_UNSURE;
	/* Most names are ASCII throughout, and need none of next_byte()'s bookkeeping. */
	while (c1.p != c1.end && c2.p != c2.end && c1.table->ascii[*c1.p] &&
	       c1.table->ascii[*c1.p] == c1.table->ascii[*c2.p]) {
		c1.p++;
		c2.p++;
	}
	do {
		byte1 = next_byte(&c1);
		byte2 = next_byte(&c2);
	} while (byte1 == byte2 && byte1 > 0);

	if (byte1 < 0 || byte2 < 0 || !is_final(&c1) || !is_final(&c2))
		return UTF8_QUICK_UNSURE;
	return byte1 != byte2;
}

/* A miss calls this for a block of names or more, so it too does without next_byte(). */
static __always_inline int compare_folded(struct cursor c, const u8 *folded)
{
	u8 ascii;

	while (c.p != c.end) {
		ascii = next_ascii(&c);
		if (ascii) {
			if (ascii != *folded++)
				return 1;
			continue;
		}
		if (!next_character(&c))
			return UTF8_QUICK_UNSURE;
		while (c.out != c.out_end) {
			if (*c.out++ != *folded++)
				return is_final(&c) ? 1 : UTF8_QUICK_UNSURE;
		}
	}
	return *folded != 0;
}

int utf8_quick_strncasecmp_folded(const struct unicode_map *um, const struct qstr *cf,
				  const struct qstr *s1)
{
	struct cursor c = start(um, s1);

	/* Like the trie's code, read @cf to its NUL, whatever its length says. */
	return c.table ? compare_folded(c, cf->name) : UTF8_QUICK_UNSURE;
}

/* Out of line, so that the entries which need no folding do not pay for its stack frame. */
static noinline bool folds_otherwise(const struct fold_table *table, const u8 *entry,
				     unsigned int len, const u8 *folded)
{
	return compare_folded((struct cursor){ table, entry, entry + len }, folded) == 1;
}

static __always_inline u64 le64_at(const u8 *p)
{
	__le64 word;

	__builtin_memcpy(&word, p, sizeof(word));
	return le64_to_cpu(word);
}

/* The first place from @pos on at which two texts of @len bytes differ, or else @len. */
static __always_inline size_t next_difference(const u8 *a, const u8 *b, size_t pos, size_t len)
{
	for (; pos + sizeof(u64) <= len; pos += sizeof(u64)) {
		u64 bits = le64_at(a + pos) ^ le64_at(b + pos);

		if (bits)
			return pos + __ffs64(bits) / BITS_PER_BYTE;
	}
	while (pos < len && a[pos] == b[pos])
		pos++;
	return pos;
}

/*
 * Skip the bytes that @name and @entry share, taking ASCII in either case.  If the next
 * byte of each is ASCII, the two differ, whatever follows:
 *
 * - @name has a folding and no NUL, so it consists of whole characters and perhaps of stray
 *   continuation bytes, which the trie passes on.  The trie never takes a byte of ASCII for
 *   part of another character, so no character reaches beyond the shared part.
 * - ASCII is neither a combining mark nor ignorable, so no mark is sorted across it.  The
 *   trie therefore takes the same steps in both names up to that byte, and gives the same
 *   bytes, whether or not the shared part is valid.
 * - Each folding goes on with that of its own byte of ASCII, and those two differ.
 *
 * The trie reads no further than that byte before it sees the difference.  So it returns 1
 * even if the rest of @entry is invalid, and no error is hidden from the caller.
 *
 * If either byte is not ASCII, nothing follows from it: U+212A folds to "k", and U+00AD
 * to nothing.
 */
bool utf8_quick_rules_out(const struct unicode_map *um, const struct qstr *name,
			  const u8 *folded, const u8 *entry, unsigned int len)
{
	const struct fold_table *table = table_for(um);
	size_t shorter = min_t(size_t, name->len, len), i;

	if (!table)
		return false;
	for (i = 0; (i = next_difference(name->name, entry, i, shorter)) < shorter; i++) {
		u8 ours = table->ascii[name->name[i]], theirs = table->ascii[entry[i]];

		if (!ours || !theirs)
			break;
		if (ours != theirs)
			return true;
	}
	return folds_otherwise(table, entry, len, folded);
}
