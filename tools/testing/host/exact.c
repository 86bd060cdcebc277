// SPDX-License-Identifier: GPL-2.0
/*
 * Exhaustive and seeded comparisons with the reference decoder, on every
 * implementation or on UTF8_LOOKUP_IMPL alone.  Usage: exact TEST...
 */

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "compare.h"

/*
 * Every path starts a block at EDGE in a buffer of FRAME bytes that begins
 * LEAD_IN bytes before a cache line, and has a whole block on either side.
 */
#define LEAD_IN	16
#define BLOCK	128
#define EDGE	(LEAD_IN + BLOCK)
#define FRAME	(EDGE + BLOCK)

static u8 *ascii_frame(void)
{
	static u8 lines[64 + 2 * BLOCK] __aligned(64);

	return memset(lines + 64 - LEAD_IN, 'a', FRAME);
}

/* Put the @size bytes of @string at @offset of an ASCII buffer, and compare. */
static void try_string(u8 *frame, size_t len, size_t offset, u32 string,
		       unsigned int size)
{
	struct utf8_lookup_error want;
	unsigned int i;

	for (i = 0; i < size; i++)
		frame[offset + i] = string >> 8 * (size - 1 - i);
	want = reference(frame + offset, min_t(size_t, size + 1, len - offset));
	want.offset = want.kind ? want.offset + offset : len;
	compare_check(frame, len, want);
}

static void all_strings(unsigned int size, size_t offset)
{
	u8 *frame = ascii_frame();
	u64 string;

	for (string = 0; string < 1ULL << 8 * size; string++)
		try_string(frame, FRAME, offset, string, size);
}

static void test_strings_2(void)
{
	all_strings(1, EDGE - 1);
	all_strings(1, EDGE);
	all_strings(2, EDGE - 2);
	all_strings(2, EDGE - 1);
	all_strings(2, EDGE);
}

static void test_strings_3(void)
{
	all_strings(3, EDGE - 2);
	all_strings(3, EDGE - 1);
}

static void test_strings_4(void)
{
	all_strings(4, EDGE - 2);
}

/* Every first two bytes, before the continuations that could complete them. */
static void test_pairs(void)
{
	static const size_t offsets[] = { 0, 1, 2, 3, EDGE - 3, FRAME - 4 };
	static const u16 rests[] = { 0x6161, 0x8061, 0xbf61, 0x8080, 0xbfbf };
	unsigned int at, rest;
	u32 pair;

	for (at = 0; at < ARRAY_SIZE(offsets); at++) {
		u8 *frame = ascii_frame();

		for (rest = 0; rest < ARRAY_SIZE(rests); rest++)
			for (pair = 0; pair <= 0xffff; pair++)
				try_string(frame, FRAME, offsets[at],
					   pair << 16 | rests[rest], 4);
	}
}

static void *map(size_t len)
{
	void *p = mmap(NULL, len, PROT_READ | PROT_WRITE,
		       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (p == MAP_FAILED)
		abort();
	return p;
}

/* @len bytes between two pages that fault. */
static u8 *guarded(size_t len)
{
	size_t page = getpagesize();
	u8 *p = map(len + 2 * page);

	if (mprotect(p, page, PROT_NONE) || mprotect(p + page + len, page, PROT_NONE))
		abort();
	return p + page;
}

/* One bad byte, and one lead byte, at every position of ASCII of every length. */
static void test_positions(void)
{
	u8 *area = guarded(0x10000);
	size_t len, pos;

	memset(area, 'a', 0x10000);
	for (len = 1; len <= 1100; len += len < 300 ? 1 : 61) {
		u8 *p = len & 1 ? area : area + 0x10000 - len;

		for (pos = 0; pos < len; pos++) {
			utf8_lookup_hooks.fpu_live = len > 1000;
			try_string(p, len, pos, 0x80, 1);
			try_string(p, len, pos, 0xc2, 1);
			try_string(p, len, pos, 'a', 1);
		}
	}
	utf8_lookup_hooks.fpu_live = false;
}

static void random_text(u8 *p, size_t len, u32 *seed)
{
	static const char * const characters[] = {
		"\x01", "\x7f", "\xc2\x80", "\xdf\xbf", "\xe0\xa0\x80", "\xed\x9f\xbf",
		"\xef\xbf\xbf", "\xf0\x90\x80\x80", "\xf2\xa0\x9f\x8f", "\xf4\x8f\xbf\xbf",
	};
	u32 one_in = 1 << next_random(seed) % 10;
	size_t pos, size;

	for (pos = 0; pos < len; pos += size) {
		const char *c = "a";

		if (next_random(seed) % one_in == 0)
			c = characters[next_random(seed) % ARRAY_SIZE(characters)];
		size = min_t(size_t, strlen(c), len - pos);
		memcpy(p + pos, c, size);
	}
}

/* Sparse and dense text of many lengths, flush against a guard page. */
static void test_random(void)
{
	u8 *area = guarded(0x10000);
	u32 seed = 1, round;

	for (round = 0; round < 20000; round++) {
		size_t len = next_random(&seed) % (2 << next_random(&seed) % 16);
		u8 *p = round & 1 ? area : area + 0x10000 - len;

		random_text(p, len, &seed);
		if (len && round & 2)
			p[next_random(&seed) % len] = next_random(&seed);
		compare_api(p, len, seed);
	}
}

/* Every byte of every valid character's ranges, wherever a half may start. */
static void test_dense(void)
{
	u8 text[FRAME], character[4];
	size_t shift, pos, size;
	u32 pair;

	for (pair = 0; pair <= 0xffff; pair++) {
		character[0] = pair >> 8;
		memset(character + 1, pair, 3);
		size = __builtin_clz(~(pair << 16)) ?: 1;
		if (size > 4 || reference(character, size).kind)
			continue;
		for (shift = 0; shift < 4; shift++) {
			memset(text, 'a', sizeof(text));
			memcpy(text, "\xc3\xa9", 2);
			for (pos = 2 + shift; pos + size <= sizeof(text); pos += size)
				memcpy(text + pos, character, size);
			compare_check(text, sizeof(text), reference(text, sizeof(text)));
		}
	}
}

/* Every byte at the end of a piece, where only the test of its ends sees it. */
static void test_last_bytes(void)
{
	u8 text[] = "\xf0\x9f\x94\xa5 is a long way from \xf0\x9f\x94\xa5";
	unsigned int byte, seed;

	for (byte = 0; byte <= 0xff; byte++) {
		text[sizeof(text) - 1] = byte;
		for (seed = 0; seed < 256; seed++)
			compare_api(text, sizeof(text), seed);
	}
}

/* The pages of zeros take no memory. */
static void test_beyond_4g(void)
{
	struct utf8_lookup_error want = { (1ULL << 32) + 4099, 2, UTF8_LOOKUP_TOO_SHORT };
	static u8 *p;

	p = p ?: map(want.offset + 1000);
	memcpy(p + want.offset, "\xe2\x82", 2);
	compare_check(p, want.offset + 1000, want);
}

/* A stream's offset has 64 bits, even where size_t has 32. */
static void test_stream_beyond_4g(void)
{
	static const u8 zeros[1 << 20];
	struct utf8_lookup_stream stream;
	struct utf8_lookup_error err;
	unsigned int i;

	utf8_lookup_stream_init(&stream);
	for (i = 0; i < 4097; i++)
		utf8_lookup_stream_update(&stream, zeros, sizeof(zeros));
	utf8_lookup_stream_update(&stream, "ab\xff", 3);
	if (utf8_lookup_stream_final(&stream, &err) != -EILSEQ ||
	    err.offset != (4097ULL << 20) + 2)
		abort();
}

static void test_api(void)
{
	if (utf8_lookup_host_load("none") != -EINVAL || utf8_lookup_host_load("") ||
	    strcmp(utf8_lookup_strerror(UTF8_LOOKUP_OVERLONG), "overlong encoding") ||
	    strcmp(utf8_lookup_strerror(-1), "unknown error"))
		abort();
}

#define TEST(name) { #name, test_##name }

static const struct {
	const char *name;
	void (*run)(void);
} tests[] = {
	TEST(strings_2), TEST(strings_3), TEST(strings_4), TEST(pairs),
	TEST(positions), TEST(dense), TEST(random), TEST(beyond_4g),
	TEST(stream_beyond_4g), TEST(last_bytes), TEST(api),
};

int main(int argc, char **argv)
{
	const char *only = getenv("UTF8_LOOKUP_IMPL");
	unsigned int count = 0, test, impl;

	setlinebuf(stdout);
	while (*++argv) {
		for (test = 0; strcmp(*argv, tests[test].name);) {
			if (++test == ARRAY_SIZE(tests)) {
				fprintf(stderr, "no such test: %s\n", *argv);
				return EXIT_FAILURE;
			}
		}
		for (impl = 0; use_impl(impl); impl++) {
			if (only && strcmp(only, utf8_lookup_host_impl()))
				continue;
			tests[test].run();
			printf("ok %u %s %s\n", ++count, *argv, utf8_lookup_host_impl());
		}
	}
	printf("1..%u\n", count);
	return 0;
}
