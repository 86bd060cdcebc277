// SPDX-License-Identifier: GPL-2.0
/* The promises of the API, and the choice of path. */

#include <linux/init.h>
#include <linux/mm.h>

#include "probe.h"

#define ERROR(offset, len, kind) \
	((struct utf8_lookup_error){ offset, len, UTF8_LOOKUP_##kind })

static void check_all_scalar_values(struct kunit *test, const char *impl, bool built)
{
	struct probe *probe = utf8_probe_new(test, SZ_64K);
	u32 code_point = 0, count = 0;
	size_t len;

	for_each_impl() {
		if (strcmp(utf8_probe_impl->name, impl))
			continue;
		while (code_point <= 0x10ffff) {
			for (len = 0; len < SZ_64K - 4 && code_point <= 0x10ffff; count++) {
				len += utf8_lookup_encode(code_point, probe->buf + len, 4);
				code_point += code_point == 0xd7ff ? 0x801 : 1;
			}
			utf8_probe_assert(test, probe, probe->buf, len, valid_to(len));
			cond_resched();
		}
		KUNIT_EXPECT_EQ(test, count, 1112064);
		return;
	}
	if (built)
		kunit_skip(test, "the CPU lacks it");
	kunit_skip(test, "it is not built for this kernel");
}

/*
 * These cases also show which implementations the others loop over.  They are not the
 * parameters of one case, since KUnit in 6.1 prints a skipped parameter as passed.
 */
#define DEFINE_IMPL_CASE(impl, built)				\
	static void test_##impl(struct kunit *test)		\
	{							\
		check_all_scalar_values(test, #impl, built);	\
	}

DEFINE_IMPL_CASE(branchy, true)
DEFINE_IMPL_CASE(scalar, true)
DEFINE_IMPL_CASE(ssse3, IS_ENABLED(CONFIG_UTF8_LOOKUP_X86))
DEFINE_IMPL_CASE(avx2, IS_ENABLED(CONFIG_UTF8_LOOKUP_X86))
DEFINE_IMPL_CASE(avx512, IS_ENABLED(CONFIG_UTF8_LOOKUP_X86))
DEFINE_IMPL_CASE(neon, IS_ENABLED(CONFIG_UTF8_LOOKUP_ARM64))

/* The paper's invalid examples stand with their kinds in the errors suite. */
static void test_paper_example(struct kunit *test)
{
	static const char example[] = "9\xc3\xa7\xe9\x8f\xa1\xf0\x9f\x98\x80";
	struct probe *probe = utf8_probe_new(test, SIMD_MIN);

	memcpy(probe->buf, example, sizeof(example));
	for_each_impl() {
		utf8_probe_assert(test, probe, probe->buf, sizeof(example),
				  valid_to(sizeof(example)));
		utf8_probe_assert(test, probe, probe->buf, SIMD_MIN, valid_to(SIMD_MIN));
	}
}

static void test_null_and_empty(struct kunit *test)
{
	struct utf8_lookup_error err = ERROR(7, 3, SURROGATE);
	struct utf8_lookup_stream stream;

	KUNIT_EXPECT_EQ(test, utf8_lookup_validate(NULL, 0), 0);
	KUNIT_EXPECT_EQ(test, utf8_lookup_validate("\xff", 0), 0);
	KUNIT_EXPECT_EQ(test, utf8_lookup_validate("\0\xff", 2), -EILSEQ);
	KUNIT_EXPECT_EQ(test, utf8_lookup_check(NULL, 0, &err), 0);
	KUNIT_EXPECT_EQ(test, utf8_lookup_check("\xff", 1, NULL), -EILSEQ);

	utf8_lookup_stream_init(&stream);
	KUNIT_EXPECT_EQ(test, utf8_lookup_stream_update(&stream, NULL, 0), 0);
	KUNIT_EXPECT_EQ(test, utf8_lookup_stream_final(&stream, &err), 0);
	KUNIT_EXPECT_EQ(test, utf8_lookup_stream_update(&stream, "\xc3", 1), 0);
	KUNIT_EXPECT_EQ(test, utf8_lookup_stream_update(&stream, NULL, 0), 0);
	KUNIT_EXPECT_EQ(test, utf8_lookup_stream_final(&stream, NULL), -EILSEQ);
	KUNIT_EXPECT_TRUE(test, same_verdict(err, ERROR(7, 3, SURROGATE)));
}

static void test_strerror(struct kunit *test)
{
	static const char * const texts[] = {
		"valid", "stray continuation byte", "overlong encoding",
		"surrogate code point", "code point above U+10FFFF",
		"five or more header bits", "missing continuation byte",
		"truncated character", "unknown error",
	};
	unsigned int kind;

	for (kind = 0; kind < ARRAY_SIZE(texts); kind++)
		KUNIT_EXPECT_STREQ(test, utf8_lookup_strerror(kind), texts[kind]);
	KUNIT_EXPECT_STREQ(test, utf8_lookup_strerror(-1), "unknown error");
}

/* Every length and so every alignment, flush against either guard page. */
static void test_guard_pages(struct kunit *test)
{
	struct probe *probe = utf8_probe_new(test, PAGE_SIZE);
	u8 *start = probe->buf, *end = start + probe->size;
	size_t i;

	KUNIT_ASSERT_NULL(test, vmalloc_to_page(start - 1));
	KUNIT_ASSERT_NULL(test, vmalloc_to_page(end));
	for_each_impl() {
		for (i = UTF8_MAX_BYTES; i <= (SIMD_MIN + 200) * UTF8_MAX_BYTES; i++) {
			const char *text = utf8_probe_texts[i % UTF8_MAX_BYTES];
			size_t len = i / UTF8_MAX_BYTES;

			utf8_probe_fill(start, len, text);
			utf8_probe_assert(test, probe, start, len, valid_to(len));
			utf8_probe_fill(end - len, len, text);
			utf8_probe_assert(test, probe, end - len, len, valid_to(len));
			utf8_probe_fill(end - len, len - 1, text);
			end[-1] = 0xf0;
			utf8_probe_assert(test, probe, end - len, len,
					  ERROR(len - 1, 1, TRUNCATED));

			/* The start of a character is not to be sought before it. */
			memset(start, 0x80, len);
			utf8_probe_assert(test, probe, start, len, ERROR(0, 1, TOO_LONG));
		}
	}
}

/* Faults that other vector validators have shipped, at every possible edge. */
static void test_edges_in_ascii(struct kunit *test)
{
	struct probe *probe = utf8_probe_new(test, SZ_1K);
	u8 *p = probe->buf;
	size_t edge;

	for_each_impl() {
		for (edge = 16; edge <= 768; edge += 16) {
			memset(p, 'a', SZ_1K);
			p[edge - 1] = 0xff;
			utf8_probe_assert(test, probe, p, edge, ERROR(edge - 1, 1, HEADER_BITS));
			p[edge - 1] = 0xe2;
			utf8_probe_assert(test, probe, p, SZ_1K, ERROR(edge - 1, 1, TOO_SHORT));
			p[edge - 1] = 'a';
			p[edge] = 0x80;
			utf8_probe_assert(test, probe, p, SZ_1K, ERROR(edge, 1, TOO_LONG));
		}
	}
}

/* Text that alternates with ASCII is taken in stretches.  An error in any block has to show. */
static void test_alternating(struct kunit *test)
{
	struct probe *probe = utf8_probe_new(test, SZ_8K);
	u8 *p = probe->buf;
	size_t size, pos;

	for_each_impl() {
		for (size = 2; size <= UTF8_MAX_BYTES; size++) {
			memset(p, 'a', SZ_8K);
			for (pos = 40; pos < SZ_8K; pos += 5 * 64)
				memcpy(p + pos, utf8_probe_texts[size - 1], size);
			utf8_probe_assert(test, probe, p, SZ_8K, valid_to(SZ_8K));
			for (pos = 63; pos < SZ_8K - 1; pos += 64) {
				p[pos] = utf8_probe_texts[size - 1][0];
				utf8_probe_assert(test, probe, p, SZ_8K, ERROR(pos, 1, TOO_SHORT));
				p[pos] = 'a';
			}
		}
	}
}

static void test_sections(struct kunit *test)
{
	struct probe *probe = utf8_probe_new(test, SZ_128K);
	u8 *p = probe->buf;

	for_each_impl() {
		memset(p, 'a', SZ_128K);
		utf8_probe_assert(test, probe, p, SZ_128K, valid_to(SZ_128K));
		KUNIT_EXPECT_EQ(test, probe->sections, impl_has_simd() ? 8 : 0);

		/* An early error returns early. */
		p[1000] = 0xc0;
		utf8_probe_assert(test, probe, p, SZ_128K, ERROR(1000, 1, OVERLONG));
		KUNIT_EXPECT_EQ(test, probe->sections, impl_has_simd() ? 1 : 0);
	}
}

/* When a section costs saving the user's registers, it has to be worth it. */
static void test_thresholds(struct kunit *test)
{
	static const struct {
		size_t ascii, other;
		bool simd;
	} inputs[] = {
		{ 0, SIMD_MIN_LIVE - 1, false },
		{ 0, SIMD_MIN_LIVE, true },
		{ SZ_4K, SIMD_MIN_LIVE / 2, false },
		{ SZ_4K, SIMD_MIN_LIVE, true },
		{ SIMD_MIN_LIVE_ASCII - 1, 0, false },
		{ SIMD_MIN_LIVE_ASCII, 0, true },
	};
	struct probe *probe = utf8_probe_new(test, SIMD_MIN_LIVE_ASCII);
	size_t i, len;

	probe->live = true;
	for_each_impl() {
		for (i = 0; i < ARRAY_SIZE(inputs); i++) {
			len = inputs[i].ascii + inputs[i].other;
			utf8_probe_fill(probe->buf, inputs[i].ascii, ASCII_TEXT);
			utf8_probe_fill(probe->buf + inputs[i].ascii, inputs[i].other, MIXED_TEXT);
			utf8_probe_assert(test, probe, probe->buf, len, valid_to(len));
			KUNIT_EXPECT_EQ_MSG(test, probe->sections > 0,
					    inputs[i].simd && impl_has_simd(), "input %zu", i);
		}
	}
}

/* What follows some valid text, and how many bytes of it make an error certain. */
static const struct ending {
	const char *bytes;
	enum utf8_lookup_kind kind;
	u8 len, certain;
} endings[] = {
	{ MIXED_TEXT, UTF8_LOOKUP_VALID },
	{ "\x80 text", UTF8_LOOKUP_TOO_LONG, 1, 1 },
	{ "\xc0\x80 text", UTF8_LOOKUP_OVERLONG, 1, 1 },
	{ "\xf0\x8f\xbf\xbf text", UTF8_LOOKUP_OVERLONG, 1, 2 },
	{ "\xed\xa0\x80 text", UTF8_LOOKUP_SURROGATE, 1, 2 },
	{ "\xf4\x90\x80\x80 text", UTF8_LOOKUP_TOO_LARGE, 1, 2 },
	{ "\xff text", UTF8_LOOKUP_HEADER_BITS, 1, 1 },
	{ "\xe2\x82\xe2\x82\xac", UTF8_LOOKUP_TOO_SHORT, 2, 3 },
	{ "\xf0\x9f\x98 text", UTF8_LOOKUP_TOO_SHORT, 3, 4 },
	{ "\xf0\x9f\x98", UTF8_LOOKUP_TRUNCATED, 3 },
};

static void describe_ending(const struct ending *ending, char *desc)
{
	strscpy(desc, utf8_lookup_strerror(ending->kind), KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(ending, endings, describe_ending);

/* Feed @first bytes, then the rest in pieces of @piece. */
static void assert_stream(struct kunit *test, const u8 *p, size_t text_len,
			  size_t first, size_t piece)
{
	const struct ending *ending = test->param_value;
	size_t len = text_len + strlen(ending->bytes), pos = 0, size = first;
	struct utf8_lookup_error want = { text_len, ending->len, ending->kind };
	struct utf8_lookup_error got = valid_to(text_len);
	struct utf8_lookup_stream stream;

	utf8_lookup_stream_init(&stream);
	do {
		int ret = utf8_lookup_stream_update(&stream, p + pos, size);
		bool certain;

		pos += size;
		certain = ending->certain && pos >= text_len + ending->certain;
		KUNIT_ASSERT_EQ_MSG(test, ret, certain ? -EILSEQ : 0, "after %zu bytes", pos);
		size = min(piece, len - pos);
	} while (size);

	KUNIT_ASSERT_EQ(test, utf8_lookup_stream_final(&stream, &got),
			want.kind ? -EILSEQ : 0);
	KUNIT_ASSERT_TRUE_MSG(test, same_verdict(got, want), "cut at %zu", first);
}

static void test_stream_cuts(struct kunit *test)
{
	const struct ending *ending = test->param_value;
	const size_t text_len = SIMD_MIN + 20;
	size_t size = strlen(ending->bytes), cut;
	struct probe *probe = utf8_probe_new(test, text_len + size);

	utf8_probe_fill(probe->buf, text_len, MIXED_TEXT);
	memcpy(probe->buf + text_len, ending->bytes, size);
	for (cut = 0; cut <= text_len + size; cut++)
		assert_stream(test, probe->buf, text_len, cut, SIZE_MAX);
	assert_stream(test, probe->buf, text_len, 1, 1);
}

static struct {
	bool before_initcall;
	int valid, invalid;
} early;

#ifndef MODULE
static int __init call_early(void)
{
	static u8 text[2 * SIMD_MIN_LIVE] __initdata;

	utf8_probe_fill(text, sizeof(text), MIXED_TEXT);
	early.before_initcall = !utf8_lookup_simd_prefix;
	early.valid = utf8_lookup_validate(text, sizeof(text));
	early.invalid = utf8_lookup_validate(text, sizeof(text) - 1);
	return 0;
}
early_initcall(call_early);
#endif

static void test_before_initcall(struct kunit *test)
{
	if (!early.before_initcall)
		kunit_skip(test, "needs the suite built in");
	KUNIT_EXPECT_EQ(test, early.valid, 0);
	KUNIT_EXPECT_EQ(test, early.invalid, -EILSEQ);
}

static struct kunit_case api_cases[] = {
	KUNIT_CASE(test_branchy),
	KUNIT_CASE(test_scalar),
	KUNIT_CASE(test_ssse3),
	KUNIT_CASE(test_avx2),
	KUNIT_CASE(test_avx512),
	KUNIT_CASE(test_neon),
	KUNIT_CASE(test_paper_example),
	KUNIT_CASE(test_null_and_empty),
	KUNIT_CASE(test_strerror),
	KUNIT_CASE(test_guard_pages),
	KUNIT_CASE(test_edges_in_ascii),
	KUNIT_CASE(test_alternating),
	KUNIT_CASE(test_sections),
	KUNIT_CASE(test_thresholds),
	KUNIT_CASE_PARAM(test_stream_cuts, ending_gen_params),
	KUNIT_CASE(test_before_initcall),
	{}
};

static struct kunit_suite api_suite = {
	.name = "utf8_lookup_api",
	.exit = utf8_probe_exit,
	.test_cases = api_cases,
};

kunit_test_suite(api_suite);
