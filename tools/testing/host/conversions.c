// SPDX-License-Identifier: GPL-2.0
/* Conversions of long text, with proof that any vector code did the work. */

#include "compare.h"

#define AREA		0x20000
#define BYTE_ORDERS	(UTF8_LOOKUP_UTF16LE | UTF8_LOOKUP_UTF16BE)

static u8 *input_end, *output_end;
static u32 seed = 1;

static unsigned int any_flags(void)
{
	return next_random(&seed) % (2 * UTF8_LOOKUP_KEEP_SURROGATES) & ~UTF8_LOOKUP_COUNT;
}

/* Put valid text, as UTF-16 if @is_wide, before the guard page.  @len is in bytes of UTF-8. */
static u8 *place(const u8 *text, size_t *len, bool is_wide, unsigned int flags)
{
	size_t units = *len, bytes = *len;
	static u16 wide[AREA / 2];

	if (is_wide) {
		compare_to_utf16(text, *len, *len, flags);
		utf8_lookup_to_utf16(text, &bytes, wide, &units, flags);
		*len = 2 * units;
	}
	return memcpy(input_end - *len, is_wide ? (u8 *)wide : text, *len);
}

static void compare(const u8 *p, size_t len, bool is_wide, size_t room, unsigned int flags)
{
	if (is_wide)
		compare_from_utf16(p, len / 2, room, flags);
	else
		compare_to_utf16(p, len, room / 2, flags);
}

/* Random text of any length, into an output of any size */
static void valid_text(bool is_wide)
{
	static u8 text[AREA / 2];

	for (int round = 0; round < 1200; round++) {
		size_t len = next_random(&seed) % (round % 50 ? 2500 : sizeof(text));
		unsigned int flags = any_flags();
		u8 *p;

		random_text(text, len, &seed);
		len = reference(text, len).offset;
		p = place(text, &len, is_wide, flags);
		converted_by_vectors = 0;
		compare(p, len, is_wide, 2 * len + 256, flags);
		require(has_simd ? converted_by_vectors + 1200 > len : !converted_by_vectors);
		compare(p, len, is_wide, next_random(&seed) % (2 * len + 1), flags);
		compare_counts(p, len, round, flags);
	}
}

/* An error, a NUL or the end of the output at each place, amid each kind of text */
static void every_place(bool is_wide, const char *pattern)
{
	static const u16 units[] = { 0xd800, 0xdbff, 0xdc00, 0xdfff, 0, 0x80, 0x800, 0xe000 };
	static const u8 bytes[] = { 'a', 0x80, 0xc2, 0xe0, 0, 0xed, 0xf4, 0xff };
	u8 text[900];

	fill(text, sizeof(text), pattern);
	for (size_t pos = 0; pos < 200; pos++) {
		for (size_t i = 0; i < ARRAY_SIZE(bytes); i++) {
			unsigned int flags = any_flags() & ~BYTE_ORDERS;
			size_t len = sizeof(text);
			u8 *p = place(text, &len, is_wide, flags);
			size_t at = pos < 100 ? pos : len / (1 + is_wide) + pos - 200;

			if (!i)
				compare(p, len, is_wide, 500 + pos, flags);
			if (is_wide)
				put_unaligned(units[i], (u16 *)p + at);
			else
				p[at] = bytes[i];
			compare(p, len, is_wide, 2 * len, flags);
		}
	}
}

/* The string's NUL and the output's last byte each lie just before a guard page. */
static void strings(bool is_wide, unsigned int kind)
{
	static u8 text[20000];

	for (size_t size = 200; size < sizeof(text); size += 1 + size / 16) {
		size_t len = size + 1, taken = SIZE_MAX, room;
		unsigned int flags = UTF8_LOOKUP_NUL_ENDS;
		u8 *p;

		fill(text, size, characters[kind]);
		text[size] = '\0';
		p = place(text, &len, is_wide, 0);
		converted_by_vectors = 0;
		if (is_wide) {
			room = size;
			require(!utf8_lookup_from_utf16((u16 *)p, &taken, output_end - size, &room,
							flags));
			require(taken == len / 2 - 1 && !memcmp(output_end - size, text, size));
		} else {
			require(!utf8_lookup_to_utf16(p, &taken, NULL, &room,
						      flags | UTF8_LOOKUP_COUNT));
			taken = SIZE_MAX;
			require(!utf8_lookup_to_utf16(p, &taken, (u16 *)output_end - room, &room,
						      flags));
			require(taken == size);
		}
		require(size < 2000 || !!converted_by_vectors == has_simd);
		require(size > 255 || !converted_by_vectors);
	}
}

/* However far apart the errors are, the search for a NUL stays in proportion to the text. */
static void dense_errors(bool is_wide)
{
	u8 *p = input_end - AREA;

	for (size_t gap = 2; gap < AREA; gap += 2 + gap / 4 * 2) {
		memset(p, 'a', AREA);
		for (size_t pos = gap; pos < AREA; pos += gap)
			memset(p + pos, 0xdc, 2);
		offered_to_vectors = 0;
		compare(p, AREA, is_wide, 3 * AREA, UTF8_LOOKUP_NUL_ENDS | UTF8_LOOKUP_REPLACE);
		require(offered_to_vectors <= (gap < 128 ? 0 : 5 * AREA));
		require(gap < 4096 || !!offered_to_vectors == has_simd);

		/* An early error also puts off the first try, which is otherwise made at once. */
		memset(p, 0xdc, 2);
		offered_to_vectors = 0;
		compare(p, 4096, is_wide, 3 * AREA, UTF8_LOOKUP_REPLACE);
		require(gap >= 128 || !offered_to_vectors);
	}
}

/* Names, which are converted by words if they are ASCII */
static void names(bool is_wide)
{
	u8 text[70];

	for (size_t size = 0; size <= sizeof(text); size++) {
		for (size_t pos = 0; pos <= size; pos++) {
			unsigned int flags = any_flags();
			size_t len = size;
			u8 *p;

			for (size_t i = 0; i < size; i++)
				text[i] = 0x7f - i;
			p = place(text, &len, is_wide, flags);
			if (pos < size)
				p[is_wide ? 2 * pos + (seed >> 20 & 1) : pos] =
					seed >> 21 & 1 ? 0x80 : 1;
			compare(p, len, is_wide, 2 * len, flags);
			compare(p, len, is_wide, is_wide ? pos : 2 * pos, flags);
		}
	}
}

/* Whether @len bytes go to the vector code, if the @state of the FPU is true. */
static bool is_offered(size_t len, bool is_wide, bool *state)
{
	size_t taken = is_wide ? len / 2 : len, room = len;
	void *p = memset(input_end - len, 'a', len);

	offered_to_vectors = 0;
	*state = true;
	require(!(is_wide ? utf8_lookup_from_utf16(p, &taken, NULL, &room, UTF8_LOOKUP_COUNT) :
			    utf8_lookup_to_utf16(p, &taken, NULL, &room, UTF8_LOOKUP_COUNT)));
	*state = false;
	return offered_to_vectors;
}

void test_conversions(void)
{
	input_end = guarded(AREA) + AREA;
	output_end = guarded(AREA) + AREA;
	/* The greatest overlong form of four bytes */
	compare_to_utf16((const u8 *)"\xf0\x8f\xbf\xbf", 4, 4, 0);
	for (int is_wide = 0; is_wide < 2; is_wide++) {
		names(is_wide);
		valid_text(is_wide);
		/* Unlike text of one kind, this leaves junk after each narrow store. */
		every_place(is_wide, "ab\xc3\xa9");
		for (unsigned int kind = 0; kind < UTF8_MAX_BYTES; kind++) {
			every_place(is_wide, characters[kind]);
			strings(is_wide, kind);
		}
		if (has_simd) {
			dense_errors(is_wide);
			require(!is_offered(4096, is_wide, &host_irqs_off));
			require(!is_offered(700, is_wide, &host_fpu_live));
			require(is_offered(900, is_wide, &host_fpu_live));
		}
	}
}
