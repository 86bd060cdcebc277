// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's functions of NLS and ntfs3, which the Makefile cuts from its source.  This is
 * built twice, with VERSION "stock" and "patched".
 */

#include <linux/utf8lookup.h>

#define PASTE(a, b)		a##_##b
#define EXPAND(a, b)		PASTE(a, b)
#define EXPORTED(name)		__attribute__((__visibility__("default"))) EXPAND(VERSION, name)

#define EXPORT_SYMBOL(symbol)
#define __cpu_to_le16		htole16
#define __cpu_to_be16		htobe16
#define __le16_to_cpu		le16toh
#define __be16_to_cpu		be16toh
#define wchar_t			u16
#define max(a, b)		((a) > (b) ? (a) : (b))

typedef u32 unicode_t;

enum utf16_endian { UTF16_HOST_ENDIAN, UTF16_LITTLE_ENDIAN, UTF16_BIG_ENDIAN };

/* These are calls to other files in the kernel, so they may not be inlined. */
#define OTHER_FILE		static __attribute__((__noipa__, __unused__))
OTHER_FILE int utf16s_to_utf8s(const u16 *pwcs, int inlen, enum utf16_endian endian,
			       u8 *s, int maxout);
OTHER_FILE int utf8s_to_utf16s(const u8 *s, int inlen, enum utf16_endian endian,
			       u16 *pwcs, int maxout);
static int utf8_to_utf32(const u8 *s, int inlen, unicode_t *pu);

#include "excerpts.h"

OTHER_FILE int decode(const u8 *p, int len, unicode_t *character)
{
	return utf8_to_utf32(p, len, character);
}

int EXPORTED(utf8_to_utf32_loop)(const u8 *p, size_t len)
{
	unicode_t character;
	int size;

	for (; len; p += size, len -= size) {
		size = decode(p, len, &character);
		if (size < 0)
			return size;
	}
	return 0;
}

int EXPORTED(utf8s_to_utf16s)(const u8 *p, int len, int endian, u16 *out, int room)
{
	return utf8s_to_utf16s(p, len, endian, out, room);
}

int EXPORTED(utf16s_to_utf8s)(const u16 *p, int units, int endian, u8 *out, int room)
{
	return utf16s_to_utf8s(p, units, endian, out, room);
}

int EXPORTED(ntfs3_to_utf16)(const u8 *p, int len, int endian, u16 *out, int room)
{
	return _utf8s_to_utf16s(p, len, endian, out, room);
}

/* These two are as vfat calls them. */
int EXPORTED(name_to_utf16)(const u8 *p, size_t len)
{
	u16 out[257];

	return utf8s_to_utf16s(p, len, UTF16_HOST_ENDIAN, out, ARRAY_SIZE(out)) < 0;
}

int EXPORTED(name_from_utf16)(const u8 *p, size_t len)
{
	u8 out[1024];

	return utf16s_to_utf8s((const u16 *)p, len / 2, UTF16_HOST_ENDIAN, out, sizeof(out)) < 0;
}
