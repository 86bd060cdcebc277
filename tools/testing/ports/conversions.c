// SPDX-License-Identifier: GPL-2.0
/*
 * Seeded calls of a filesystem's own conversions, which excerpt.h takes from a stock or a
 * patched tree.  It prints a hash of their results, and how often the library was called.
 * Each buffer has its exact size, so that ASan sees a step beyond it.
 */

#include <limits.h>
#include <stdlib.h>
#include <linux/utf8lookup.h>

#define ROUNDS		200000

typedef u16 __le16, __be16, __u16;
typedef u32 unicode_t;
#define wchar_t		u16
#define uint8_t		u8
#define uint32_t	u32

enum utf16_endian { UTF16_HOST_ENDIAN, UTF16_LITTLE_ENDIAN, UTF16_BIG_ENDIAN };

struct nls_table {
	const char *charset;
	int (*uni2char)(wchar_t uni, unsigned char *out, int boundlen);
	int (*char2uni)(const unsigned char *rawstring, int boundlen, wchar_t *uni);
};

struct super_block {
	const struct nls_table *s_nls_map;
};

#define EXPORT_SYMBOL(symbol)
#define NLS_MAX_CHARSET_SIZE		6
#define MAX_WCHAR_T			0xffff
#define UDF_SB(sb)			(sb)
#define max(a, b)			((a) > (b) ? (a) : (b))
#define cpu_to_le16			htole16
#define __cpu_to_le16			htole16
#define __cpu_to_be16			htobe16
#define __le16_to_cpu			le16toh
#define __be16_to_cpu			be16toh
#define get_unaligned_le16(p)		le16toh(get_unaligned(p))
#define put_unaligned_le16(value, p)	put_unaligned(htole16(value), p)
#define kmalloc(size, flags)		calloc(1, size)
#define kzalloc				kmalloc
#define kfree				free
#define kstrndup(text, len, flags)	strndup(text, len)
#define ERR_PTR(error)			NULL
#define nls_nullsize(table)		1
#define crc_itu_t(start, p, len)	((len) * 0x0101)
#define hex_asc_upper_lo(byte)		"0123456789ABCDEF"[(byte) & 15]
#define hex_asc_upper_hi(byte)		hex_asc_upper_lo((byte) >> 4)
#define WARN_ON_ONCE(condition)
#define cifs_dbg(...)
#define pr_warn(...)
#undef pr_err
#define pr_err(...)

#include "nls_base.h"

/* From here on, so that the calls of nls_base.c do not count. */
static unsigned long calls;
#define utf8_lookup_to_utf16(...)	(calls++, utf8_lookup_to_utf16(__VA_ARGS__))
#define utf8_lookup_from_utf16(...)	(calls++, utf8_lookup_from_utf16(__VA_ARGS__))
#define utf8_lookup_decode(...)		(calls++, utf8_lookup_decode(__VA_ARGS__))

#include "excerpt.h"

/* The second is the same under a name that no fast path knows. */
static const struct nls_table tables[] = {
	{ "utf8", uni2char, char2uni }, { "other", uni2char, char2uni },
};

static u32 seed = 1;
static u64 hash;

static u32 below(u32 bound)
{
	seed = seed * 1664525 + 1013904223;
	return (seed >> 8) % bound;
}

static void note(int result, const void *p, int len)
{
	hash = (hash ^ result) * 0x100000001b3;
	for (int i = 0; i < len; i++)
		hash = (hash ^ ((const u8 *)p)[i]) * 0x100000001b3;
}

static void *exact_copy(const void *p, size_t size)
{
	return memcpy(malloc(size), p, size);
}

/* A name draws on only some first kinds of unit, so that many are ordinary. */
static int random_units(u16 *units)
{
	static const u16 kinds[] = {
		'a', '.', 0xe9, ' ', '\\', 0x416, 0x93e1, 0xd83d, 0xfffd, ':', '"', '|', '/', 0x1f,
		0xf022, 0xf03a, 0xf001, 0xf029, 0xdc00, 0xd800, 0,
	};
	u32 choices = 1 + below(ARRAY_SIZE(kinds));
	int count = 0, wanted = below(below(8) ? 12 : 300);

	while (count < wanted) {
		units[count] = kinds[below(choices)];
		/* The last pair may be cut short. */
		if (units[count++] == 0xd83d && count < wanted)
			units[count++] = 0xdd25;
	}
	return count;
}

/* With a NUL after it.  One in eight has a byte changed. */
static char *random_text(void)
{
	size_t count, len = 999;
	char text[1000];
	u16 units[300];

	count = random_units(units);
	(utf8_lookup_from_utf16)(units, &count, text, &len, UTF8_LOOKUP_KEEP_SURROGATES);
	if (len && !below(8))
		text[below(len)] = below(256);
	return strndup(text, len);
}

static void call_once(const struct nls_table *table)
{
	u16 units[301];
	int count = random_units(units), room = below(4) ? 255 : 1 + below(20), ret;
	char *text = random_text(), *out = calloc(1, room);
	__le16 *wire = exact_copy(units, 2 * count);
	void *made = NULL;

#if defined(NLS)
	ret = table->uni2char(below(0x10000), (u8 *)out, (int)below(room < 5 ? room : 5));
	note(ret, out, room);
	ret = table->char2uni((u8 *)text, (int)below(6) - 1, units);
	note(ret, units, 2);
#elif defined(UDF)
	u8 disk[601] = { below(3) ? 16 : 8 };
	int len = 1;

	for (int i = 0; i < count; i++) {
		if (*disk == 16)
			disk[len++] = units[i] >> 8;
		disk[len++] = units[i];
	}
	len -= !below(20);
	made = exact_copy(disk, len);
	ret = udf_get_filename(&(struct super_block){ table == tables ? NULL : table }, made, len,
			       (u8 *)out, room);
	note(ret, out, ret);
#elif defined(CLIENT)
	int map = below(3), size;

	ret = cifs_from_utf16(out, wire, room, 2 * count - (count && !below(20)), table, map);
	note(ret, out, ret);
	made = cifs_strndup_to_utf16(text, PATH_MAX, &size, table, map);
	note(size, made, size);
	/* SMB1 gives a length that reaches beyond the NUL. */
	ret = cifsConvertToUTF16(made, text, PATH_MAX, table, map);
	note(ret, made, 2 * ret + 2);
#elif defined(SERVER)
	made = smb_strndup_from_utf16((char *)wire, 2 * count - (count && !below(20)), true, table);
	note(0, made, strlen(made));
#endif
	free(made);
	free(wire);
	free(out);
	free(text);
}

int main(void)
{
	for (int round = 0; round < ROUNDS; round++)
		call_once(&tables[!below(8)]);
	printf("%llx %lu\n", (unsigned long long)hash, calls);
	return 0;
}
