// SPDX-License-Identifier: GPL-2.0
/* Compare decoding, UTF-16, cutting and repairing with plain code around reference(). */

#include <stdlib.h>

#include "compare.h"

#define UNTOUCHED	0x55

#define require(condition) do {						\
	if (!(condition)) {						\
		fprintf(stderr, "%s: not so: %s\n", __func__, #condition);	\
		abort();						\
	}								\
} while (0)

/* The size of the valid character at @p, or minus that of the error there. */
static int next(const u8 *p, size_t len, u32 *c)
{
	struct utf8_lookup_error err = reference(p, min_t(size_t, len, UTF8_MAX_BYTES));
	int size = __builtin_clz(~((u32)*p << 24)) ?: 1;

	if (!err.offset)
		return -err.len;
	*c = *p & (size == 1 ? 0x7f : 0x7f >> size);
	for (int i = 1; i < size; i++)
		*c = *c << 6 | (p[i] & 0x3f);
	return size;
}

/* @size bytes, and a mark after them which shows a write beyond their end. */
static u8 *output(size_t size)
{
	return memset(malloc(size + 1), UNTOUCHED, size + 1);
}

static void require_untouched(u8 *out, size_t from, size_t size)
{
	for (; from <= size; from++)
		require(out[from] == UNTOUCHED);
	free(out);
}

static void compare_decode_and_cut(const u8 *p, size_t len)
{
	u32 want = 0, got = 0;
	int size;

	for (size_t pos = 0; pos < len; pos += abs(size)) {
		size = next(p + pos, len - pos, &want);
		require(utf8_lookup_decode(p + pos, len - pos, &got) ==
			(size > 0 ? size : -EILSEQ));
		require(got == want);
		for (int i = 0; i < abs(size); i++)
			require(utf8_lookup_cut(p, len, pos + i) == (size > 0 ? pos : pos + i));
	}
	require(utf8_lookup_decode(p + len, 0, &got) == -EILSEQ);
	require(utf8_lookup_cut(p, len, len) == len && utf8_lookup_cut(p, len, -1) == len);
}

static void compare_repair(const u8 *p, size_t len, size_t room)
{
	u8 *out = output(room);
	size_t written = utf8_lookup_repair(p, len, out, room), done = 0;
	int size;
	u32 c;

	for (size_t pos = 0; pos < len; pos += abs(size)) {
		size_t needed;

		size = next(p + pos, len - pos, &c);
		needed = size > 0 ? size : 3;
		if (done + needed > room)
			break;
		require(!memcmp(out + done, size > 0 ? p + pos : (u8 *)"\xef\xbf\xbd", needed));
		done += needed;
	}
	require(written == done);
	require_untouched(out, done, room);
}

static u32 unit_at(const u8 *p, size_t index, unsigned int flags)
{
	u16 unit = get_unaligned((u16 *)(p + 2 * index));

	return flags & UTF8_LOOKUP_UTF16BE ? be16toh(unit) :
	       flags & UTF8_LOOKUP_UTF16LE ? le16toh(unit) : unit;
}

static void compare_to_utf16(const u8 *p, size_t len, size_t room, unsigned int flags)
{
	size_t taken = len, written = room, pos, done = 0;
	u8 *out = output(2 * room);
	int ret = utf8_lookup_to_utf16(p, &taken, (u16 *)out, &written, flags), want = 0, size;
	u32 c = 0;

	for (pos = 0; pos < len && (p[pos] || !(flags & UTF8_LOOKUP_NUL_ENDS)); pos += size) {
		size = next(p + pos, len - pos, &c);
		want = size < 0 ? -EILSEQ : done + 1 + (c > 0xffff) > room ? -E2BIG : 0;
		if (want)
			break;
		if (c > 0xffff)
			require(unit_at(out, done++, flags) == 0xd7c0 + (c >> 10));
		require(unit_at(out, done++, flags) == (c > 0xffff ? 0xdc00 | (c & 0x3ff) : c));
	}
	require(ret == want && taken == pos && written == done);
	require_untouched(out, 2 * done, 2 * room);
}

/* Any bytes will do as UTF-16. */
static void compare_from_utf16(const u8 *p, size_t units, size_t room, unsigned int flags)
{
	size_t taken = units, written = room, pos = 0, done = 0;
	u8 *out = output(room);
	int ret = utf8_lookup_from_utf16((u16 *)p, &taken, out, &written, flags), want = 0;

	while (pos < units && (unit_at(p, pos, flags) || !(flags & UTF8_LOOKUP_NUL_ENDS))) {
		u32 c = unit_at(p, pos, flags), got = 0;
		bool pair = c >> 10 == 0x36 && pos + 1 < units &&
			    unit_at(p, pos + 1, flags) >> 10 == 0x37;
		int size = pair ? 4 : 1 + (c > 0x7f) + (c > 0x7ff);

		want = !pair && c >> 11 == 0x1b ? -EILSEQ : done + size > room ? -E2BIG : 0;
		if (want)
			break;
		if (pair)
			c = (c - 0xd7c0) << 10 | (unit_at(p, pos + 1, flags) & 0x3ff);
		require(next(out + done, size, &got) == size && got == c);
		pos += 1 + pair;
		done += size;
	}
	require(ret == want && taken == pos && written == done);
	require_untouched(out, done, room);
}

void compare_text(const u8 *p, size_t len, u32 seed)
{
	unsigned int flags = next_random(&seed) % 4 | (next_random(&seed) & UTF8_LOOKUP_NUL_ENDS);
	size_t room = next_random(&seed) & 1 ? 3 * len : next_random(&seed) % (2 * len + 1);

	compare_decode_and_cut(p, len);
	compare_repair(p, len, room);
	compare_repair(p, len, len - min_t(size_t, len, seed % 8));
	compare_to_utf16(p, len, room / 2, flags);
	compare_from_utf16(p + len % 2, len / 2, room, flags);
}
