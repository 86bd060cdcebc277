// SPDX-License-Identifier: GPL-2.0
/* Each kind of error, with both sides of each boundary, across every edge. */

#include "probe.h"

struct sequence {
	const char *bytes;
	enum utf8_lookup_kind kind;
	u8 offset;
	u8 len;
};

#define GOOD(bytes)			{ bytes }
#define BAD(bytes, kind, offset, len)	{ bytes, UTF8_LOOKUP_##kind, offset, len }

static const struct sequence too_long[] = {
	GOOD("\x7f"),
	BAD("\x80", TOO_LONG, 0, 1),
	BAD("\xbf", TOO_LONG, 0, 1),
	BAD("\x80\x80\x80\x80\x80", TOO_LONG, 0, 1),
	BAD("\x39\x80", TOO_LONG, 1, 1),			/* from the paper */
	BAD("\xc2\x80\x80", TOO_LONG, 2, 1),
	BAD("\xe1\x80\x80\xbf", TOO_LONG, 3, 1),
	BAD("\xf1\x80\x80\x80\x80", TOO_LONG, 4, 1),
};

static const struct sequence overlong[] = {
	BAD("\xc0\x80", OVERLONG, 0, 1),
	BAD("\xc1\xbf", OVERLONG, 0, 1),
	BAD("\xc1", OVERLONG, 0, 1),
	GOOD("\xc2\x80"),
	BAD("\xe0\x80\x80", OVERLONG, 0, 1),
	BAD("\xe0\x81\xa1", OVERLONG, 0, 1),			/* from the paper */
	BAD("\xe0\x9f\xbf", OVERLONG, 0, 1),
	BAD("\xe0\x9f", OVERLONG, 0, 1),
	GOOD("\xe0\xa0\x80"),
	GOOD("\xe0\xbf\xbf"),
	GOOD("\xe1\x80\x80"),
	BAD("\xf0\x80\x80\x80", OVERLONG, 0, 1),
	BAD("\xf0\x8f\xbf\xbf", OVERLONG, 0, 1),
	GOOD("\xf0\x90\x80\x80"),
	GOOD("\xf0\xbf\xbf\xbf"),
	GOOD("\xf1\x80\x80\x80"),
};

static const struct sequence surrogate[] = {
	GOOD("\xec\xbf\xbf"),
	GOOD("\xed\x80\x80"),
	GOOD("\xed\x9f\xbf"),
	BAD("\xed\xa0\x80", SURROGATE, 0, 1),
	BAD("\xed\xa0", SURROGATE, 0, 1),
	BAD("\xed\xb8\x80", SURROGATE, 0, 1),			/* from the paper */
	BAD("\xed\xbf\xbf", SURROGATE, 0, 1),
	GOOD("\xee\x80\x80"),
	GOOD("\xef\xbf\xbf"),
};

static const struct sequence too_large[] = {
	GOOD("\xf3\xbf\xbf\xbf"),
	GOOD("\xf4\x80\x80\x80"),
	GOOD("\xf4\x8f\xbf\xbf"),
	BAD("\xf4\x90\x80\x80", TOO_LARGE, 0, 1),		/* from the paper */
	BAD("\xf4\xbf\xbf\xbf", TOO_LARGE, 0, 1),
	BAD("\xf5\x80\x80\x80", TOO_LARGE, 0, 1),
	BAD("\xf5", TOO_LARGE, 0, 1),
	BAD("\xf7\xbf\xbf\xbf", TOO_LARGE, 0, 1),
};

static const struct sequence header_bits[] = {
	BAD("\xf8\x88\x80\x80\x80", HEADER_BITS, 0, 1),
	BAD("\xfa\x90\x90\x80\x80", HEADER_BITS, 0, 1),		/* from the paper */
	BAD("\xfc\x84\x80\x80\x80\x80", HEADER_BITS, 0, 1),
	BAD("\xfe", HEADER_BITS, 0, 1),
	BAD("\xff", HEADER_BITS, 0, 1),
};

static const struct sequence too_short[] = {
	BAD("\xc2\x7f", TOO_SHORT, 0, 1),
	GOOD("\xdf\xbf"),
	BAD("\xdf\xc0", TOO_SHORT, 0, 1),
	BAD("\xe0\x7f\x80", TOO_SHORT, 0, 1),
	BAD("\xed\xc0\x80", TOO_SHORT, 0, 1),
	BAD("\xe1\x80\x7f", TOO_SHORT, 0, 2),
	BAD("\xef\xbf\xc0", TOO_SHORT, 0, 2),
	BAD("\xe9\x8f\x39", TOO_SHORT, 0, 2),			/* from the paper */
	BAD("\xf0\x7f\x80\x80", TOO_SHORT, 0, 1),
	BAD("\xf4\xc0\x80\x80", TOO_SHORT, 0, 1),
	BAD("\xf1\x80\x7f\x80", TOO_SHORT, 0, 2),
	BAD("\xf1\x80\xc0\x80", TOO_SHORT, 0, 2),
	BAD("\xf1\x80\x80\x7f", TOO_SHORT, 0, 3),
	BAD("\xf3\xbf\xbf\xc0", TOO_SHORT, 0, 3),
};

/* With text after them, these are too short instead. */
static const struct sequence truncated[] = {
	BAD("\xc2", TRUNCATED, 0, 1),
	BAD("\xdf", TRUNCATED, 0, 1),
	BAD("\xe0", TRUNCATED, 0, 1),
	BAD("\xe0\xa0", TRUNCATED, 0, 2),
	BAD("\xed\x9f", TRUNCATED, 0, 2),
	BAD("\xef\xbf", TRUNCATED, 0, 2),
	BAD("\xf0", TRUNCATED, 0, 1),
	BAD("\xf0\x90", TRUNCATED, 0, 2),
	BAD("\xf4\x8f\xbf", TRUNCATED, 0, 3),
};

struct slide {
	struct kunit *test;
	struct probe *probe;
	const struct sequence *sequence;
	size_t size;
	/* The text on either side of it */
	const char *before, *after;
};

/* Check @len bytes of text with the sequence at @pos. */
static void place(const struct slide *s, size_t len, size_t pos)
{
	const struct sequence *sequence = s->sequence;
	struct utf8_lookup_error want = valid_to(len);
	u8 *p = s->probe->buf;

	if (sequence->kind) {
		want.offset = pos + sequence->offset;
		want.len = sequence->len;
		want.kind = sequence->kind;
		if (want.kind == UTF8_LOOKUP_TRUNCATED && pos + s->size < len)
			want.kind = UTF8_LOOKUP_TOO_SHORT;
	}
	utf8_probe_fill(p, pos, s->before);
	memcpy(p + pos, sequence->bytes, s->size);
	utf8_probe_fill(p + pos + s->size, len - pos - s->size, s->after);
	utf8_probe_assert(s->test, s->probe, p, len, want);
}

/* From ending just before @edge to starting at it. */
static void cross(const struct slide *s, size_t len, size_t edge)
{
	size_t pos;

	for (pos = edge - min(edge, s->size); pos <= min(edge, len - s->size); pos++)
		place(s, len, pos);
}

/* At the very start and the very end, of inputs on both sides of @threshold. */
static void straddle(const struct slide *s, size_t threshold)
{
	size_t len;

	for (len = max(threshold - 1, s->size); len <= threshold + 1; len++) {
		place(s, len, 0);
		place(s, len, len - s->size);
	}
}

/* Over a word, the next word, and the end of the first words. */
static void slide_through_names(const struct slide *s)
{
	size_t len, pos;

	for (len = s->size; len <= 40; len++)
		for (pos = 0; pos <= len - s->size; pos++)
			place(s, len, pos);
}

/* In a page, every path starts a block at one of these edges. */
static void slide_between_blocks(const struct slide *s)
{
	cross(s, 336, 144);
	cross(s, 336, 160);
	cross(s, 336, 192);
}

static void slide_over_edges(const struct slide *s)
{
	size_t edge;

	for (edge = 0; edge <= 336; edge += 16)
		cross(s, 336, edge);
	cross(s, 336, UTF8_MAX_BYTES);
	straddle(s, SIMD_MIN);
	if (!impl_has_simd()) {
		if (!utf8_probe_impl->branchy_only)
			slide_through_names(s);
		return;
	}

	s->probe->live = true;
	straddle(s, SIMD_MIN_LIVE);
	s->probe->live = false;
}

static void slide_between_sections(const struct slide *s)
{
	cross(s, 2 * SIMD_SECTION, SIMD_SECTION);
	place(s, SIMD_SECTION, SIMD_SECTION - s->size);
	place(s, SIMD_SECTION + 1, SIMD_SECTION + 1 - s->size);
}

static void test_sequence(struct kunit *test)
{
	struct slide s = {
		.test = test,
		.probe = utf8_probe_new(test, 2 * SIMD_SECTION),
		.sequence = test->param_value,
	};
	unsigned int i;

	s.size = strlen(s.sequence->bytes);
	for_each_impl() {
		for (i = 0; i < UTF8_MAX_BYTES * UTF8_MAX_BYTES; i++) {
			s.before = utf8_probe_texts[i / UTF8_MAX_BYTES];
			s.after = utf8_probe_texts[i % UTF8_MAX_BYTES];
			if (s.before == s.after)
				slide_over_edges(&s);
			else
				slide_between_blocks(&s);
			if (s.before == s.after && impl_has_simd())
				slide_between_sections(&s);
		}
	}
}

static void describe(const struct sequence *sequence, char *desc)
{
	snprintf(desc, KUNIT_PARAM_DESC_SIZE, "%*ph: %s",
		 (int)strlen(sequence->bytes), sequence->bytes,
		 utf8_lookup_strerror(sequence->kind));
}

KUNIT_ARRAY_PARAM(too_long, too_long, describe);
KUNIT_ARRAY_PARAM(overlong, overlong, describe);
KUNIT_ARRAY_PARAM(surrogate, surrogate, describe);
KUNIT_ARRAY_PARAM(too_large, too_large, describe);
KUNIT_ARRAY_PARAM(header_bits, header_bits, describe);
KUNIT_ARRAY_PARAM(too_short, too_short, describe);
KUNIT_ARRAY_PARAM(truncated, truncated, describe);

#define KIND_CASE(kind) \
	{ .run_case = test_sequence, .name = #kind, .generate_params = kind##_gen_params }

static struct kunit_case error_cases[] = {
	KIND_CASE(too_long),
	KIND_CASE(overlong),
	KIND_CASE(surrogate),
	KIND_CASE(too_large),
	KIND_CASE(header_bits),
	KIND_CASE(too_short),
	KIND_CASE(truncated),
	{}
};

static struct kunit_suite error_suite = {
	.name = "utf8_lookup_errors",
	.exit = utf8_probe_exit,
	.test_cases = error_cases,
};

kunit_test_suite(error_suite);
