// SPDX-License-Identifier: GPL-2.0
/*
 * Exhaustive and seeded comparisons with the reference decoder, on every
 * implementation or on UTF8_LOOKUP_IMPL alone.  Usage: exact TEST...
 */

#include <pthread.h>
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

/* A text with a gap of @size bytes at @offset, for the strings under test. */
struct frame {
	u8 *p;
	size_t len, offset, size, following;
};

static struct frame make_frame(u8 *p, size_t len, size_t offset, size_t size,
			       unsigned int before, unsigned int after)
{
	size_t rest = len - offset - size, spaces = rest % (after + 1);

	/* The characters touch the gap on both sides. */
	fill(p, offset, characters[before]);
	fill(p + offset + size, rest - spaces, characters[after]);
	memset(p + len - spaces, ' ', spaces);
	return (struct frame){ p, len, offset, size, min_t(size_t, rest, after + 1) };
}

static u8 *lines(void)
{
	static u8 memory[64 + 2 * BLOCK] __aligned(64);

	return memory + 64 - LEAD_IN;
}

static void try_string(struct frame f, u32 string)
{
	struct utf8_lookup_error want;
	unsigned int i;

	for (i = 0; i < f.size; i++)
		f.p[f.offset + i] = string >> 8 * (f.size - 1 - i);
	want = reference(f.p + f.offset, f.size + f.following);
	want.offset = want.kind ? want.offset + f.offset : f.len;
	compare_check(f.p, f.len, want);
}

static void all_strings(struct frame f)
{
	u64 string;

	for (string = 0; string < 1ULL << 8 * f.size; string++)
		try_string(f, string);
}

#define for_each_kind(kind) for (unsigned int kind = 0; kind < UTF8_MAX_BYTES; kind++)

/* Across an edge between blocks of any two kinds. */
static void test_strings_2(void)
{
	size_t size, offset;

	for_each_kind(before)
		for_each_kind(after)
			for (size = 1; size <= 2; size++)
				for (offset = EDGE - size; offset <= EDGE; offset++)
					all_strings(make_frame(lines(), FRAME, offset, size,
							       before, after));
}

static void test_strings_3(void)
{
	for_each_kind(kind) {
		all_strings(make_frame(lines(), FRAME, EDGE - 2, 3, kind, kind));
		all_strings(make_frame(lines(), FRAME, EDGE - 1, 3, kind, kind));
		/* It has one path, and is slow on dense text. */
		if (utf8_lookup_branchy_only)
			break;
	}
}

static void test_strings_4(void)
{
	for_each_kind(kind) {
		all_strings(make_frame(lines(), FRAME, EDGE - 2, 4, kind, kind));
		if (utf8_lookup_branchy_only)
			break;
	}
}

/* Around the edges of a name's words, where one byte borrows from the next. */
static void test_words(void)
{
	size_t offset;

	for (offset = 0; offset < 40; offset++)
		all_strings(make_frame(lines(), 42, offset, 2, offset & 1, 1));
}

static void test_words_3(void)
{
	size_t offset;

	for (offset = 4; offset <= 7; offset++)
		all_strings(make_frame(lines(), 20, offset, 3, 1, 1));
}

static void all_states(struct frame f)
{
	static const u8 leads[] = { 'a', 0xc2, 0xe0, 0xe1, 0xed, 0xf0, 0xf1, 0xf4, 0xff };
	size_t lead;
	u32 byte;

	for (lead = 0; lead < ARRAY_SIZE(leads); lead++)
		for (byte = 0; byte <= 0xff; byte++)
			try_string(f, leads[lead] << 8 | byte);
}

/* Every byte in every state of the machine, where half a run or a sparse span ends. */
static void test_states(void)
{
	static u8 text[320];
	struct frame sparse;
	size_t offset;

	for (offset = 0; offset <= 62; offset++)
		all_states(make_frame(text, 64, offset, 2, 2, 2));

	sparse = make_frame(text, sizeof(text), sizeof(text) - 2, 2, 0, 0);
	memcpy(text, characters[2], 3);
	all_states(sparse);
}

/* Whole, cut and wrong characters */
static const u32 quads[] = {
	0xf09f9880, 0x61e98fa1, 0xc3a9c3a9, 0xf09f9861, 0x61e98f61, 0x616161c3,
	0x80616161, 0xe98fa180, 0x61eda080, 0xf4908080, 0xc3e98fa1, 0x6161c1bf, 0x61e0a061,
};

/* Near the ends of a span, in dense and in sparse text. */
static void test_spans(void)
{
	static u8 text[SZ_2K + 400];
	size_t offset, i;

	for_each_kind(kind) {
		for (offset = 8; offset < sizeof(text) - 4; offset++) {
			struct frame f = make_frame(text, sizeof(text), offset, 4, kind, kind);

			if (offset == 200)
				offset = SZ_2K - 40;
			/* A wide character first, so that a span starts there. */
			memcpy(text, characters[2], 3);
			fill(text + 3, f.offset - 3, characters[kind]);
			for (i = 0; i < ARRAY_SIZE(quads); i++)
				try_string(f, quads[i]);
		}
	}
}

/* After enough two-byte text for AVX-512 to give it a loop of its own. */
static void test_long(void)
{
	static u8 text[SZ_4K];
	size_t offset, i;

	for_each_kind(kind) {
		for (offset = 0; offset <= sizeof(text) - 4; offset++) {
			struct frame f = make_frame(text, sizeof(text), offset, 4, 1, kind);

			if (offset == 400)
				offset = sizeof(text) - 400;
			for (i = 0; i < ARRAY_SIZE(quads); i++)
				try_string(f, quads[i]);
		}
	}
}

/* At every place of two stretches and their edges, in text that alternates with ASCII. */
static void test_stretches(void)
{
	static const u32 strings[] = {
		0x80616161, 0x616161c2, 0x6161e0a0, 0x61f09080, 0xc1bf6161, 0xe09fbf61, 0xeda08061,
		0xf4908080, 0xc2806161, 0xefbfbf61, 0xf48fbfbf,
	};
	static u8 text[9500], copy[sizeof(text)] __aligned(64);
	struct utf8_lookup_error want;
	size_t pos, i, start, end = sizeof(text);

	for_each_kind(kind) {
		memset(text, 'a', sizeof(text));
		for (pos = 100, i = 0; pos + 4 < sizeof(text); pos += 150 + i++ % 3 * 140)
			fill(text + pos, 4, characters[i % 2 ? kind : kind > 0]);
		memcpy(copy, text, sizeof(text));
		/* Every place near the edge of a vector, and some between */
		for (pos = kind; pos + 4 <= end; pos += (pos + 5) % 16 < 6 ? 1 : 10) {
			for (start = pos; is_continuation(text[start]);)
				start--;
			for (i = 0; i < ARRAY_SIZE(strings); i++) {
				put_unaligned(htobe32(strings[i]), (u32 *)(copy + pos));
				want = reference(copy + start, min_t(size_t, 16, end - start));
				/* The window may have cut a later character. */
				if (want.kind == UTF8_LOOKUP_TRUNCATED && start + 16 < end)
					want = (struct utf8_lookup_error){};
				want.offset = want.kind ? start + want.offset : end;
				compare_check(copy, sizeof(text), want);
			}
			memcpy(copy + pos, text + pos, 4);
		}
	}
}

/* A character that skipped ASCII parts in two is no character. */
static void test_parted(void)
{
	size_t offset, gap, cut;
	u8 text[400];

	for_each_kind(kind) {
		for (cut = 1; cut <= kind; cut++) {
			for (gap = 32; gap <= 64; gap += 32) {
				for (offset = 3; offset < 200; offset++) {
					memset(text, 'a', sizeof(text));
					memcpy(text, characters[2], 3);
					memcpy(text + offset, characters[kind], cut);
					memcpy(text + offset + cut + gap, characters[kind] + cut,
					       kind + 1 - cut);
					compare_check(text, sizeof(text),
						      reference(text, sizeof(text)));
				}
			}
		}
	}
}

/* Every first two bytes, before the continuations that could complete them. */
static void test_pairs(void)
{
	static const size_t offsets[] = { 0, 1, 2, 3, EDGE - 3, FRAME - 4 };
	static const u16 rests[] = { 0x6161, 0x8061, 0xbf61, 0x8080, 0xbfbf };
	unsigned int at, rest;
	u32 pair;

	for_each_kind(kind) {
		for (at = 0; at < ARRAY_SIZE(offsets); at++) {
			struct frame f = make_frame(lines(), FRAME, offsets[at], 4, kind, kind);

			for (rest = 0; rest < ARRAY_SIZE(rests); rest++)
				for (pair = kind ? 0xc000 : 0; pair <= 0xffff; pair++)
					try_string(f, pair << 16 | rests[rest]);
		}
	}
}

static void *map(size_t len)
{
	void *p = mmap(NULL, len, PROT_READ | PROT_WRITE,
		       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	require(p != MAP_FAILED);
	return p;
}

/* @len bytes between two pages that fault. */
u8 *guarded(size_t len)
{
	size_t page = getpagesize();
	u8 *p = map(len + 2 * page);

	require(!mprotect(p, page, PROT_NONE) && !mprotect(p + page + len, page, PROT_NONE));
	return p + page;
}

/* Each kind of byte and of pair, at every position in text of every length. */
static void test_positions(void)
{
	static const u32 strings[] = {
		0x6161, 0x6180, 0x8061, 0x61c2, 0xc261, 0xc280, 0xdfbf, 0xc1bf, 0xe0a0, 0x61f0,
	};
	static u8 *area;
	size_t len, pos, i;

	area = area ?: guarded(0x10000);
	for (len = 2; len <= SIMD_MIN_LIVE + 200; len += len < 330 ? 1 : 61) {
		u8 *p = len & 1 ? area : area + 0x10000 - len;

		play_live = len > SIMD_MIN_LIVE;
		for (pos = 0; pos <= len - 2; pos++) {
			for_each_kind(kind) {
				struct frame f = make_frame(p, len, pos, 2, kind, kind);

				for (i = 0; i < ARRAY_SIZE(strings); i++)
					try_string(f, strings[i]);
			}
		}
	}
	play_live = false;
}

void random_text(u8 *p, size_t len, u32 *seed)
{
	static const char * const extremes[] = {
		"\x01", "\x7f", "\xc2\x80", "\xdf\xbf", "\xe0\xa0\x80", "\xed\x9f\xbf",
		"\xef\xbf\xbf", "\xf0\x90\x80\x80", "\xf2\xa0\x9f\x8f", "\xf4\x8f\xbf\xbf",
	};
	u32 one_in = 1 << next_random(seed) % 10;
	size_t pos, size, choices = 4;

	for (pos = 0; pos < len; pos += size) {
		const char *c = "a";

		/* Change between characters of up to 1, 2, 3 and 4 bytes. */
		if (next_random(seed) % 128 == 0)
			choices = 1 + next_random(seed) % ARRAY_SIZE(extremes);
		if (next_random(seed) % one_in == 0)
			c = extremes[next_random(seed) % choices];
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
			memcpy(text, characters[2], 3);
			for (pos = 3 + shift; pos + size <= sizeof(text); pos += size)
				memcpy(text + pos, character, size);
			compare_check(text, sizeof(text), reference(text, sizeof(text)));
		}
	}
}

/* Long enough for the spans to reach their greatest size, with an error in each in turn. */
static void long_repairs(u32 *seed)
{
	const size_t len = 0x40000;
	u8 *p = guarded(len), *out = guarded(len);
	size_t pos;

	for_each_kind(kind) {
		fill(p, len, characters[kind]);
		compare_live_repair(p, len, out);
		for (pos = 700; pos < len; pos += pos / 2) {
			fill(p, len, characters[kind]);
			p[pos] = 0xff;
			compare_text(p, len, next_random(seed));
		}
	}
}

/* Surrogates in bytes: alone, side by side, and cut short. */
static void surrogates(u32 *seed)
{
	static const char * const pieces[] = {
		"\xed\xa0\x80", "\xed\xaf\xbf", "\xed\xb0\x80", "\xed\xbf\xbf", "\xed\xa0", "\xed",
		"\xf5\xa0\x80", "\x80", "a",
	};
	u8 *end = guarded(0x10000) + 0x10000;
	char text[16];

	for (int round = 0; round < 20000; round++) {
		*text = '\0';
		for (int i = 0; i < 4; i++)
			strcat(text, pieces[next_random(seed) % ARRAY_SIZE(pieces)]);
		compare_text(memcpy(end - strlen(text), text, strlen(text)), strlen(text), *seed);
	}
}

static void test_text(void)
{
	static const u8 edges[] = {
		0x00, 0x07, 0x08, 0x61, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc1, 0xc2,
		0xd7, 0xd8, 0xdb, 0xdc, 0xdf, 0xe0, 0xed, 0xee, 0xef, 0xf0, 0xf4, 0xf5, 0xf8, 0xff,
	};
	u8 *end = guarded(0x10000) + 0x10000;
	/* Each implementation goes on from the last one's seed. */
	static u32 seed = 1;
	size_t len, i;
	u32 round;

	/* Short texts never meet the vector code. */
	for (round = 0; round < (has_simd ? 20000 : 500000); round++) {
		len = round % 16 ? 1 + next_random(&seed) % 5 : next_random(&seed) % 80;
		random_text(end - len, len, &seed);
		for (i = 0; i < len; i++) {
			if (len <= 5 || next_random(&seed) % 32 == 0)
				(end - len)[i] = edges[next_random(&seed) % ARRAY_SIZE(edges)];
		}
		compare_text(end - len, len, seed);
	}
	/* Long enough for a repair to take spans, with none to many errors. */
	for (round = 0; round < 3000; round++) {
		len = next_random(&seed) % (round % 100 ? 2000 : 0x10000);
		random_text(end - len, len, &seed);
		for (i = (1 << round % 8) / 2; len && i; i--)
			(end - len)[next_random(&seed) % len] = edges[i % ARRAY_SIZE(edges)];
		/* Text that grows threefold */
		if (round % 11 == 0)
			memset(end - len / 2, 0xff, len / 2);
		compare_text(end - len, len, seed);
	}
	long_repairs(&seed);
	surrogates(&seed);
}

/* Keep breaking and mending a text, most often at its two ends. */
static void *scribble(void *data)
{
	static const u8 junk[] = { 'a', 0x80, 0xc2, 0xe0, 0xf0, 0xff };
	const struct frame *f = data;
	u32 seed = 1;

	for (;;) {
		u32 dice = next_random(&seed);
		u8 *byte = f->p + (dice & 1 ? dice / 2 : f->len - 4 + dice / 2 % 8) % f->len;
		u8 before = *byte;

		__atomic_store_n(byte, junk[next_random(&seed) % sizeof(junk)], __ATOMIC_SEQ_CST);
		__atomic_store_n(byte, before, __ATOMIC_SEQ_CST);
		pthread_testcancel();
	}
	return NULL;
}

/* The outputs end at a guard page, and a repaired text is valid whatever happens. */
static void convert_in_race(const u8 *p, size_t len)
{
	size_t room = len & ~1, bytes = len, units = room / 2;
	static unsigned int flags;
	static u8 *end;

	end = end ?: guarded(0x10000) + 0x10000;
	flags = (flags + 1) % (2 * UTF8_LOOKUP_REPLACE);
	utf8_lookup_to_utf16(p, &bytes, (u16 *)(end - room), &units, flags);
	require(bytes <= len && units <= room / 2);
	require(utf8_lookup_cut(p, len, len - 1) < len);
	require(len - utf8_lookup_trim(p, len) < UTF8_MAX_BYTES);
	bytes = room;
	units = len / 2;
	utf8_lookup_from_utf16((u16 *)p, &units, end - room, &bytes, flags);
	require(bytes <= room);
	require(!reference(end - room, utf8_lookup_repair(p, len, end - room, room)).kind);
}

static void race(u8 *p, size_t len, unsigned int kind)
{
	struct frame f = make_frame(p, len, 0, 0, kind, kind);
	unsigned int round, errors = 0;
	struct utf8_lookup_error err;
	pthread_t writer;

	require(!pthread_create(&writer, NULL, scribble, &f));
	for (round = 0; round < 20000 || !errors; round++) {
		if (round % 16 == 0)
			convert_in_race(p, len);
		if (!utf8_lookup_check(p, len, &err))
			continue;
		errors++;
		require(err.offset <= len - err.len);
	}
	pthread_cancel(writer);
	pthread_join(writer, NULL);
}

/* While another thread writes to the text, a call ends and stays in bounds. */
static void test_changing(void)
{
	u8 *area = guarded(0x10000);
	size_t len;

	converted_by_vectors = 0;
	for_each_kind(kind) {
		for (len = 6; len < 5000; len *= 3) {
			race(area, len, kind);
			race(area + 0x10000 - len, len, kind);
		}
	}
	require(!!converted_by_vectors == has_simd);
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
	require(utf8_lookup_stream_final(&stream, &err) == -EILSEQ);
	require(err.offset == (4097ULL << 20) + 2);
}

static void test_api(void)
{
	require(utf8_lookup_host_load("none") == -EINVAL && !utf8_lookup_host_load(""));
	require(!strcmp(utf8_lookup_strerror(UTF8_LOOKUP_OVERLONG), "overlong encoding"));
	require(!strcmp(utf8_lookup_strerror(-1), "unknown error"));
}

#define TEST(name) { #name, test_##name }

static const struct {
	const char *name;
	void (*run)(void);
} tests[] = {
	TEST(strings_2), TEST(strings_3), TEST(strings_4), TEST(pairs),
	TEST(positions), TEST(dense), TEST(random), TEST(beyond_4g),
	TEST(stream_beyond_4g), TEST(states), TEST(words), TEST(words_3), TEST(api),
	TEST(changing), TEST(spans), TEST(parted), TEST(long), TEST(text),
	TEST(stretches), TEST(conversions),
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
			/* After a fault, this is the last word. */
			printf("# running %s with %s\n", *argv, utf8_lookup_host_impl());
			tests[test].run();
			printf("ok %u %s %s\n", ++count, *argv, utf8_lookup_host_impl());
		}
	}
	printf("1..%u\n", count);
	return 0;
}
