// SPDX-License-Identifier: GPL-2.0
/* Repairs and conversions, in the shape of a validator. */

/* A second copy, for the sake of its loop that takes a character at a time */
#define utf8_lookup_cut		second_cut
#define utf8_lookup_trim	second_trim
#define utf8_lookup_repair	second_repair
#include "core/repair.c"
#undef utf8_lookup_repair

size_t utf8_lookup_repair(const void *buf, size_t len, void *out, size_t size);

static u16 output[3 << 20] __aligned(64);

int call_repair(const u8 *p, size_t len)
{
	return utf8_lookup_repair(p, len, output, sizeof(output)) < len;
}

int call_repair_by_decoding(const u8 *p, size_t len)
{
	return decode_all(p, len, (u8 *)output, sizeof(output)) < len;
}

int call_copy_and_validate(const u8 *p, size_t len)
{
	return utf8_lookup_validate(memcpy(output, p, len), len);
}

/* As NLS calls it */
int call_string_to_utf16(const u8 *p, size_t len)
{
	size_t units = ARRAY_SIZE(output);

	return utf8_lookup_to_utf16(p, &len, output, &units,
				    UTF8_LOOKUP_UTF16LE | UTF8_LOOKUP_NUL_ENDS);
}

int call_string_from_utf16(const u16 *p, size_t len)
{
	size_t units = len / 2, room = sizeof(output);

	return utf8_lookup_from_utf16(p, &units, output, &room,
				      UTF8_LOOKUP_UTF16LE | UTF8_LOOKUP_NUL_ENDS);
}

int call_to_utf16(const u8 *p, size_t len)
{
	size_t units = ARRAY_SIZE(output);

	return utf8_lookup_to_utf16(p, &len, output, &units, UTF8_LOOKUP_UTF16LE);
}

int call_from_utf16(const u16 *p, size_t len)
{
	size_t units = len / 2, room = sizeof(output);

	return utf8_lookup_from_utf16(p, &units, output, &room, UTF8_LOOKUP_UTF16LE);
}
