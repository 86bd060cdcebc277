// SPDX-License-Identifier: GPL-2.0
/* Shortening a text without breaking a character, and mending one that is broken. */

#include <linux/bitops.h>
#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "internal.h"

/*
 * The validator carries spans of valid text, which double until one has an error.  They
 * have to grow past SIMD_MIN_LIVE_ASCII, or a system call's ASCII would stay scalar.
 */
#define MIN_SPAN		512
#define MAX_SPAN		(4 * SIMD_SECTION)
/*
 * Then a portion of at most MAX_SPAN bytes is decoded.  It doubles if that error came
 * within SIMD_MIN bytes, and else halves.
 */
#define MIN_PORTION		16

/**
 * utf8_lookup_cut() - shorten a text without splitting a character
 * @buf: the bytes, which need not be valid
 * @len: how many there are
 * @max: the most that may remain
 *
 * It looks only at the bytes around the cut, so it takes constant time.  The three
 * bytes of a surrogate count as a character, for %UTF8_LOOKUP_KEEP_SURROGATES.  Other
 * invalid bytes are kept as they are.  The cut may still part a letter from its accent.
 *
 * Context: Any, NMI included.
 * Return: The greatest length, up to @max and @len, that does not end inside a
 * character.
 */
size_t utf8_lookup_cut(const void *buf, size_t len, size_t max)
{
	const u8 *p = buf;
	int back;
	u32 c;

	if (len <= max)
		return len;
	for (back = 1; back < UTF8_MAX_BYTES && (size_t)back <= max; back++) {
		size_t start = max - back;

		if (utf8_lookup_decode(p + start, len - start, &c) > back ||
		    (back < SURROGATE_BYTES && decode_surrogate(p + start, len - start)))
			return start;
	}
	return max;
}
EXPORT_SYMBOL_GPL(utf8_lookup_cut);

/**
 * utf8_lookup_trim() - drop a last character that has been cut short
 * @buf: the bytes, which need not be valid; may be NULL if @len is 0
 * @len: how many there are
 *
 * It is for a text that something else has cut: a field of a fixed size, or one
 * piece of a longer input.  It reads only the last three bytes, and leaves any other
 * damage alone.  If each piece of an input is trimmed, and what was dropped goes in
 * front of the next one, repairing the pieces gives the same bytes as repairing the whole.
 * As for utf8_lookup_cut(), the three bytes of a surrogate count as a character.
 *
 * Context: Any, NMI included.
 * Return: @len, less the 1 to 3 bytes of a last character that is right so far but
 * incomplete.
 */
size_t utf8_lookup_trim(const void *buf, size_t len)
{
	struct utf8_lookup_error err;
	const u8 *p = buf;
	size_t back;

	for (back = 1; back < UTF8_MAX_BYTES && back <= len; back++) {
		if (is_continuation(p[len - back]))
			continue;
		if (back == 2 && starts_surrogate(p + len - back))
			return len - back;
		if (utf8_lookup_branchy(p, len, len - back, &err) &&
		    err.kind == UTF8_LOOKUP_TRUNCATED)
			return err.offset;
		break;
	}
	return len;
}
EXPORT_SYMBOL_GPL(utf8_lookup_trim);

/* A word of output, and a character more, so that later output is sure to replace its rest */
#define WORD_ROOM	(sizeof(u64) + UTF8_MAX_BYTES)

/*
 * Copy a word, and further ones while they are ASCII and start below @most.  Returns how
 * many of the first bytes are ASCII.
 */
static __always_inline size_t copy_ascii(const u8 *p, u8 *out, size_t most)
{
	size_t done = 0;

	do {
		u64 word = get_unaligned_le64(p + done);

		put_unaligned_le64(word, out + done);
		if (!is_ascii(word))
			return done + __ffs64(word & EACH_BYTE(0x80)) / BITS_PER_BYTE;
		done += sizeof(word);
	} while (done < most);
	return done;
}

/* Repair a character at a time, until one does not fit.  Returns the bytes written. */
static __always_inline size_t decode(const u8 *p, size_t len, u8 *to, size_t size, bool is_short)
{
	size_t pos = 0, done = 0, ascii, most;
	int taken, written;
	u32 c;

	while (pos < len) {
		taken = utf8_lookup_decode(p + pos, len - pos, &c);
		if (taken == 1 && len - pos > sizeof(u64) && size - done > WORD_ROOM) {
			/* In a short text, working out that bound costs more than it saves. */
			most = is_short ? 0 : min_t(size_t, len - pos - sizeof(u64),
						    size - done - WORD_ROOM);
			to[done] = c;
			ascii = 1 + copy_ascii(p + pos + 1, to + done + 1, most);
			pos += ascii;
			done += ascii;
			continue;
		}
		if (taken > 0) {
			/* Encoding again, unlike copying, is right even if the input changes. */
			written = utf8_lookup_encode(c, to + done, size - done);
		} else {
			taken = error_len(p + pos, len - pos);
			written = utf8_lookup_encode(REPLACEMENT_CHARACTER, to + done, size - done);
		}
		if (written < 0)
			break;
		pos += taken;
		done += written;
	}
	return done;
}

static noinline size_t decode_short(const u8 *p, size_t len, u8 *to, size_t size)
{
	return decode(p, len, to, size, true);
}

static noinline size_t decode_all(const u8 *p, size_t len, u8 *to, size_t size)
{
	return decode(p, len, to, size, false);
}

/*
 * Copy up to the next error, or nearly to the end of the input or the output.  Returns
 * how many bytes that was.  It validates the copy, since the input might change.
 *
 * What it copies beyond an error is sure to be replaced: a repair never shortens the
 * text, and stops for lack of room only in the last three bytes, which this leaves alone.
 */
static size_t copy_valid(const u8 *p, size_t len, u8 *out, size_t size)
{
	size_t most = min_t(size_t, len, size - (UTF8_MAX_BYTES - 1));
	size_t done = 0, span = MIN_SPAN;
	struct utf8_lookup_error err;

	while (most - done >= SIMD_MIN) {
		span = min_t(size_t, span, most - done);
		memcpy(out + done, p + done, span);
		if (!utf8_lookup_check(out + done, span, &err))
			done += span;
		else if (err.kind == UTF8_LOOKUP_TRUNCATED)
			done += err.offset;
		else
			return done + err.offset;
		span = min_t(size_t, 2 * span, MAX_SPAN);
	}
	return done;
}

/* The first place from @pos on that lies within no character and no error. */
static size_t next_boundary(const u8 *p, size_t pos)
{
	size_t last = pos + UTF8_MAX_BYTES - 1;

	while (pos < last && is_continuation(p[pos]))
		pos++;
	return pos;
}

/*
 * Whether the first byte that is not ASCII comes soon, and is an error.  Such a text is in
 * Latin-1 or the like, and the validator would only stop at each accent.
 */
static bool starts_badly(const u8 *p)
{
	size_t pos;
	u32 c;

	for (pos = 0; pos < SIMD_MIN / 4; pos += sizeof(u64)) {
		u64 high = get_unaligned_le64(p + pos) & EACH_BYTE(0x80);

		if (high)
			return utf8_lookup_decode(p + pos + __ffs64(high) / BITS_PER_BYTE,
						  UTF8_MAX_BYTES, &c) < 0;
	}
	return false;
}

/* Out of line, so that file names do not pay for its stack frame. */
static noinline size_t repair_long(const u8 *p, size_t len, u8 *out, size_t size)
{
	bool decodes_first = starts_badly(p);
	size_t portion = decodes_first ? MIN_SPAN : MIN_PORTION, done = 0, taken, most;

	for (;; decodes_first = false) {
		taken = decodes_first ? 0 : copy_valid(p, len, out + done, size - done);
		p += taken;
		len -= taken;
		done += taken;

		/* This much is sure to fit, even if every byte is an error. */
		most = min_t(size_t, len, (size - done) / 3);
		if (most < SIMD_MIN || len <= portion)
			return done + decode_all(p, len, out + done, size - done);
		if (taken < SIMD_MIN)
			portion = min_t(size_t, 2 * portion, MAX_SPAN);
		else if (portion > MIN_PORTION)
			portion /= 2;
		taken = next_boundary(p, min_t(size_t, portion, most - UTF8_MAX_BYTES));
		done += decode_all(p, taken, out + done, size - done);
		p += taken;
		len -= taken;
	}
}

/**
 * utf8_lookup_repair() - copy a text, with U+FFFD in place of each error
 * @buf: the bytes
 * @len: how many there are
 * @out: receives valid UTF-8, without a terminator; may not overlap @buf
 * @size: how many bytes fit in @out
 *
 * Each error that utf8_lookup_check() would report becomes one U+FFFD, as Unicode
 * recommends and as Python's errors="replace" does.  It takes linear time, and
 * leaves @out untouched beyond what it returns.
 *
 * It stops before the first character that does not fit.  So everything has fitted
 * if 4 or more bytes of @out are left over, or if @size is at least three times @len.
 *
 * Context: Any, NMI included.
 * Return: The number of bytes written.
 */
size_t utf8_lookup_repair(const void *buf, size_t len, void *out, size_t size)
{
	if (len < SIMD_MIN || size < SIMD_MIN)
		return decode_short(buf, len, out, size);
	return repair_long(buf, len, out, size);
}
EXPORT_SYMBOL_GPL(utf8_lookup_repair);
