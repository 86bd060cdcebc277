// SPDX-License-Identifier: GPL-2.0
/* Compare the functions beyond validation with plain code around reference(). */

#include <stdlib.h>

#include "compare.h"

#define UNTOUCHED	0x55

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

/* Like next(), but it also takes a surrogate, unless that would pair with the one in @c. */
static int next_kept(const u8 *p, size_t len, u32 *c)
{
	u8 moved[3] = { 0xee };
	u32 value;

	if (len < 3 || *p != 0xed || p[1] < 0xa0 || (p[1] >= 0xb0 && *c >> 10 == 0x36))
		return next(p, len, c);
	memcpy(moved + 1, p + 1, 2);
	if (next(moved, 3, &value) != 3)
		return next(p, len, c);
	*c = value - 0x1000;
	return 3;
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
		size = next_kept(p + pos, len - pos, &(u32){ 0 });
		for (int i = 0; i < abs(size); i++)
			require(utf8_lookup_cut(p, len, pos + i) == (size > 0 ? pos : pos + i));
	}
	require(utf8_lookup_decode(p + len, 0, &got) == -EILSEQ);
	require(utf8_lookup_cut(p, len, len) == len && utf8_lookup_cut(p, len, -1) == len);
}

/* Each character that was decoded, with too little room and with enough; then any number. */
static void compare_encode(const u8 *p, size_t len, u32 any)
{
	u8 *out = output(UTF8_MAX_BYTES);
	int size;
	u32 c;

	size = utf8_lookup_encode(any, out, UTF8_MAX_BYTES);
	if (any > 0x10ffff || any >> 11 == 0x1b)
		require(size == -EILSEQ);
	else
		require(size > 0 && next(out, size, &c) == size && c == any);
	require_untouched(out, size > 0 ? size : 0, UTF8_MAX_BYTES);

	for (size_t pos = 0; pos < min_t(size_t, len, 256); pos += abs(size)) {
		u8 bytes[UTF8_MAX_BYTES + 1] = {};

		size = next(p + pos, len - pos, &c);
		if (size < 0)
			continue;
		require(utf8_lookup_encode(c, bytes, size - 1) == -E2BIG && !bytes[0]);
		require(utf8_lookup_encode(c, bytes, size) == size);
		require(!memcmp(bytes, p + pos, size) && !bytes[size]);
	}
}

/* Trim at @cut, and repair the two pieces. */
static void compare_trim(const u8 *p, size_t len, size_t cut)
{
	u8 *whole = output(3 * len), *pieces = output(3 * len);
	size_t want = cut, done;

	for (size_t back = 1; back < UTF8_MAX_BYTES && back <= cut; back++) {
		struct utf8_lookup_error err = reference(p + cut - back, back);

		if (!err.offset && (err.kind == UTF8_LOOKUP_TRUNCATED ||
				    (err.kind == UTF8_LOOKUP_SURROGATE && back == 2)))
			want = cut - back;
	}
	require(utf8_lookup_trim(p, cut) == want);
	done = utf8_lookup_repair(p, want, pieces, 3 * len);
	done += utf8_lookup_repair(p + want, len - want, pieces + done, 3 * len - done);
	require(utf8_lookup_repair(p, len, whole, 3 * len) == done && !memcmp(whole, pieces, done));
	free(whole);
	free(pieces);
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

void compare_to_utf16(const u8 *p, size_t len, size_t room, unsigned int flags)
{
	size_t taken = len, written = room, pos, done = 0;
	u8 *out = output(2 * room);
	int ret = utf8_lookup_to_utf16(p, &taken, (u16 *)out, &written, flags), want = 0, size;
	u32 c = 0;

	for (pos = 0; pos < len && (p[pos] || !(flags & UTF8_LOOKUP_NUL_ENDS)); pos += size) {
		bool takes_two;
		u32 low = 0;

		size = (flags & UTF8_LOOKUP_KEEP_SURROGATES ? next_kept : next)(p + pos, len - pos,
										&c);
		if (size < 0 && flags & UTF8_LOOKUP_REPLACE) {
			size = -size;
			c = 0xfffd;
		}
		/* A high surrogate does not part from the error that a low one after it is. */
		takes_two = c > 0xffff || (c >> 10 == 0x36 && flags & UTF8_LOOKUP_REPLACE &&
					   size > 0 && pos + size < len &&
					   next_kept(p + pos + size, len - pos - size, &low) == 3 &&
					   low >> 10 == 0x37);
		want = size < 0 ? -EILSEQ : done + 1 + takes_two > room ? -E2BIG : 0;
		if (want)
			break;
		if (c > 0xffff)
			require(unit_at(out, done++, flags) == 0xd7c0 + (c >> 10));
		require(unit_at(out, done++, flags) == (c > 0xffff ? 0xdc00 | (c & 0x3ff) : c));
	}
	require(ret == want && taken == pos && written == done);
	require_untouched(out, 2 * done, 2 * room);
}

void compare_from_utf16(const u8 *p, size_t units, size_t room, unsigned int flags)
{
	size_t taken = units, written = room, pos = 0, done = 0;
	u8 *out = output(room);
	int ret = utf8_lookup_from_utf16((u16 *)p, &taken, out, &written, flags), want = 0;

	while (pos < units && (unit_at(p, pos, flags) || !(flags & UTF8_LOOKUP_NUL_ENDS))) {
		u32 c = unit_at(p, pos, flags), got = 0;
		bool pair = c >> 10 == 0x36 && pos + 1 < units &&
			    unit_at(p, pos + 1, flags) >> 10 == 0x37;
		int size = pair ? 4 : 1 + (c > 0x7f) + (c > 0x7ff);
		bool bad = !pair && c >> 11 == 0x1b && !(flags & UTF8_LOOKUP_KEEP_SURROGATES);

		if (bad && flags & UTF8_LOOKUP_REPLACE) {
			c = 0xfffd;
			bad = false;
		}
		want = bad ? -EILSEQ : done + size > room ? -E2BIG : 0;
		if (want)
			break;
		if (pair)
			c = (c - 0xd7c0) << 10 | (unit_at(p, pos + 1, flags) & 0x3ff);
		require(next_kept(out + done, size, &got) == size && got == c);
		pos += 1 + pair;
		done += size;
	}
	require(ret == want && taken == pos && written == done);
	require_untouched(out, done, room);
}

/* A count says what a conversion with room enough would, and writes nothing. */
void compare_counts(const u8 *p, size_t len, size_t ignored, unsigned int flags)
{
	size_t taken = len, size = len, counted_taken = len, counted = ignored;
	unsigned int counting = flags | UTF8_LOOKUP_COUNT;
	u8 *out = output(2 * len), *unused = output(ignored), *to = ignored % 2 ? unused : NULL;

	require(utf8_lookup_to_utf16(p, &counted_taken, (u16 *)to, &counted, counting) ==
		utf8_lookup_to_utf16(p, &taken, (u16 *)out, &size, flags));
	require(counted_taken == taken && counted == size);

	taken = len / 2;
	counted_taken = taken;
	size = 2 * len;
	counted = ignored;
	require(utf8_lookup_from_utf16((u16 *)p, &counted_taken, to, &counted, counting) ==
		utf8_lookup_from_utf16((u16 *)p, &taken, out, &size, flags));
	require(counted_taken == taken && counted == size);
	require_untouched(unused, 0, ignored);
	free(out);
}

static void compare_unknown_flag(const u8 *p, size_t len, unsigned int flags)
{
	size_t bytes = len, units = len;

	require(utf8_lookup_to_utf16(p, &bytes, NULL, &units, flags) == -EINVAL &&
		!bytes && !units);
	bytes = len;
	units = len / 2;
	require(utf8_lookup_from_utf16((u16 *)p, &units, NULL, &bytes, flags) == -EINVAL &&
		!bytes && !units);
}

void compare_text(const u8 *p, size_t len, u32 seed)
{
	unsigned int flags = next_random(&seed) % (2 * UTF8_LOOKUP_KEEP_SURROGATES) &
			     ~UTF8_LOOKUP_COUNT;
	size_t room = next_random(&seed) & 1 ? 3 * len : next_random(&seed) % (2 * len + 1);

	compare_decode_and_cut(p, len);
	compare_encode(p, len, next_random(&seed) >> next_random(&seed) % 16);
	compare_trim(p, len, seed & 1 ? len : next_random(&seed) % (len + 1));
	compare_counts(p, len, room, flags);
	compare_unknown_flag(p, len, flags | 2 * UTF8_LOOKUP_KEEP_SURROGATES << seed % 25);
	compare_repair(p, len, room);
	compare_repair(p, len, len - min_t(size_t, len, seed % 8));
	compare_to_utf16(p, len, room / 2, flags);
	compare_from_utf16(p + len % 2, len / 2, room, flags);
}
