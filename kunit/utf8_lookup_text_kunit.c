// SPDX-License-Identifier: GPL-2.0
/* The functions beyond validation.  Inputs and outputs end at a guard page. */

#include "probe.h"

/* "a", U+00E9, U+93E1 and U+1F600, which take 1, 2, 3 and 4 bytes */
#define TEXT		"a\xc3\xa9\xe9\x8f\xa1\xf0\x9f\x98\x80"
#define TEXT_LEN	(sizeof(TEXT) - 1)
#define FFFD		"\xef\xbf\xbd"

static const u16 text_units[] = { 'a', 0xe9, 0x93e1, 0xd83d, 0xde00 };
/* For each length of a prefix of TEXT, the bytes and units of its whole characters */
static const u8 whole_bytes[] = { 0, 1, 1, 3, 3, 3, 6, 6, 6, 6, 10 };
static const u8 whole_units[] = { 0, 1, 1, 2, 2, 2, 3, 3, 3, 3, 5 };

static const struct error {
	enum utf8_lookup_kind kind;
	const char *bytes, *repaired;
} errors[] = {
	{ UTF8_LOOKUP_TOO_LONG, "\x80\xbf", FFFD FFFD },
	{ UTF8_LOOKUP_OVERLONG, "\xc1\xbf", FFFD FFFD },
	{ UTF8_LOOKUP_OVERLONG, "\xe0\x9f\xbf", FFFD FFFD FFFD },
	{ UTF8_LOOKUP_OVERLONG, "\xf0\x8f\xbf\xbf", FFFD FFFD FFFD FFFD },
	{ UTF8_LOOKUP_SURROGATE, "\xed\xa0\x80", FFFD FFFD FFFD },
	{ UTF8_LOOKUP_SURROGATE, "\xed\xbf\xbf", FFFD FFFD FFFD },
	{ UTF8_LOOKUP_TOO_LARGE, "\xf4\x90\x80\x80", FFFD FFFD FFFD FFFD },
	{ UTF8_LOOKUP_HEADER_BITS, "\xf8\x90\x80\x80", FFFD FFFD FFFD FFFD },
	{ UTF8_LOOKUP_TOO_SHORT, "\xc3z", FFFD "z" },
	{ UTF8_LOOKUP_TOO_SHORT, "\xe2\x82z", FFFD "z" },
	{ UTF8_LOOKUP_TOO_SHORT, "\xf0\x9f\x98\xc3\xa9", FFFD "\xc3\xa9" },
	{ UTF8_LOOKUP_TRUNCATED, "\xc3", FFFD },
	{ UTF8_LOOKUP_TRUNCATED, "\xe2\x82", FFFD },
	{ UTF8_LOOKUP_TRUNCATED, "\xf0\x9f\x98", FFFD },
};

static void describe(const struct error *error, char *desc)
{
	snprintf(desc, KUNIT_PARAM_DESC_SIZE, "helpers on %*ph: %s", (int)strlen(error->bytes),
		 error->bytes, utf8_lookup_strerror(error->kind));
}

KUNIT_ARRAY_PARAM(error, errors, describe);

/* The last @size bytes of a probe. */
static void *end_of(const struct probe *probe, size_t size)
{
	return probe->buf + probe->size - size;
}

static void *guarded_copy(struct kunit *test, const void *bytes, size_t size)
{
	return memcpy(end_of(utf8_probe_new(test, size), size), bytes, size);
}

static void test_error(struct kunit *test)
{
	const struct error *error = test->param_value;
	size_t bad = strlen(error->bytes), len = TEXT_LEN + bad, units = len;
	size_t size = TEXT_LEN + strlen(error->repaired), taken = len;
	u8 *p = end_of(utf8_probe_new(test, len), len);
	struct probe *output = utf8_probe_new(test, 1);
	u8 *out = end_of(output, size);
	struct utf8_lookup_error err;
	u32 c = 7;

	memcpy(p, TEXT, TEXT_LEN);
	memcpy(p + TEXT_LEN, error->bytes, bad);
	KUNIT_ASSERT_EQ(test, utf8_lookup_check(p, len, &err), -EILSEQ);
	KUNIT_EXPECT_EQ(test, err.kind, error->kind);

	KUNIT_EXPECT_EQ(test, utf8_lookup_decode(p + TEXT_LEN, bad, &c), -EILSEQ);
	KUNIT_EXPECT_EQ(test, c, 7);

	KUNIT_EXPECT_EQ(test, utf8_lookup_to_utf16(p, &taken, end_of(output, 2 * len), &units, 0),
			-EILSEQ);
	KUNIT_EXPECT_EQ(test, taken, TEXT_LEN);
	KUNIT_EXPECT_EQ(test, units, ARRAY_SIZE(text_units));

	/* What is neither a character nor a surrogate may be cut anywhere. */
	KUNIT_EXPECT_EQ(test, utf8_lookup_cut(p, len, TEXT_LEN + 1),
			TEXT_LEN + (error->kind != UTF8_LOOKUP_SURROGATE));

	KUNIT_EXPECT_EQ(test, utf8_lookup_trim(p, len),
			error->kind == UTF8_LOOKUP_TRUNCATED ? TEXT_LEN : len);

	KUNIT_EXPECT_EQ(test, utf8_lookup_repair(p, len, out, size), size);
	KUNIT_EXPECT_EQ(test, memcmp(out, TEXT, TEXT_LEN), 0);
	KUNIT_EXPECT_EQ(test, memcmp(out + TEXT_LEN, error->repaired, size - TEXT_LEN), 0);
}

/* A conversion that replaces gives what a repair and a plain conversion would. */
static void test_replace(struct kunit *test)
{
	const struct error *error = test->param_value;
	size_t len = strlen(error->bytes), taken = strlen(error->repaired), count = 0, units;
	const u8 *p = guarded_copy(test, error->bytes, len);
	struct probe *output = utf8_probe_new(test, 1);
	const unsigned int flags = UTF8_LOOKUP_UTF16BE | UTF8_LOOKUP_REPLACE;
	__be16 want[4], *out;

	units = ARRAY_SIZE(want);
	KUNIT_ASSERT_EQ(test, 0, utf8_lookup_to_utf16(error->repaired, &taken, want, &units,
						      UTF8_LOOKUP_UTF16BE));

	taken = len;
	KUNIT_EXPECT_EQ(test, 0, utf8_lookup_to_utf16(p, &taken, NULL, &count,
						      flags | UTF8_LOOKUP_COUNT));
	KUNIT_ASSERT_TRUE(test, taken == len && count == units);

	out = end_of(output, 2 * count);
	KUNIT_EXPECT_EQ(test, utf8_lookup_to_utf16(p, &taken, out, &count, flags), 0);
	KUNIT_EXPECT_TRUE(test, taken == len && count == units && !memcmp(out, want, 2 * units));

	count--;
	KUNIT_EXPECT_EQ(test, utf8_lookup_to_utf16(p, &taken, out + 1, &count, flags), -E2BIG);
	KUNIT_EXPECT_TRUE(test, taken < len && count == units - 1);
}

static void test_encode(struct kunit *test)
{
	static const u32 refused[] = { 0xd800, 0xdbff, 0xdc00, 0xdfff, 0x110000, U32_MAX };
	u8 *end = end_of(utf8_probe_new(test, 1), 0);
	u32 point, back = 0;
	int size;

	for (point = 0; point <= 0x10ffff; point += point == 0xd7ff ? 0x801 : 1) {
		size = 1 + (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
		memset(end - size, 0xff, size);
		if (utf8_lookup_encode(point, end - size + 1, size - 1) != -E2BIG ||
		    memchr_inv(end - size, 0xff, size) ||
		    utf8_lookup_encode(point, end - size, size) != size ||
		    utf8_lookup_decode(end - size, size, &back) != size || back != point)
			break;
	}
	KUNIT_EXPECT_EQ(test, point, 0x110000);

	/* Any write would hit the guard page. */
	for (size_t i = 0; i < ARRAY_SIZE(refused); i++) {
		KUNIT_EXPECT_EQ(test, utf8_lookup_encode(refused[i], end, 0), -EILSEQ);
		KUNIT_EXPECT_EQ(test, utf8_lookup_encode(refused[i], end, 4), -EILSEQ);
	}
}

static void test_trim(struct kunit *test)
{
	struct probe *probe = utf8_probe_new(test, 1);
	size_t len;

	KUNIT_EXPECT_EQ(test, utf8_lookup_trim(NULL, 0), 0);
	for (len = 0; len <= TEXT_LEN; len++) {
		KUNIT_EXPECT_EQ(test, utf8_lookup_trim(memcpy(end_of(probe, len), TEXT, len), len),
				whole_bytes[len]);
		/* The start of a character is not to be sought before the buffer. */
		KUNIT_EXPECT_EQ(test, utf8_lookup_trim(memset(probe->buf, 0x80, len), len), len);
	}
	KUNIT_EXPECT_EQ(test, utf8_lookup_trim("a\xed\xa0", 3), 1);
	/* These could never become characters. */
	KUNIT_EXPECT_EQ(test, utf8_lookup_trim("\xe0\x80", 2), 2);
	KUNIT_EXPECT_EQ(test, utf8_lookup_trim("\xc0", 1), 1);
	/* Only the last one goes. */
	KUNIT_EXPECT_EQ(test, utf8_lookup_trim("\xe2\x82\xe2", 3), 2);
}

/* Far more than one scratch buffer holds */
static void test_count(struct kunit *test)
{
	const size_t copies = 300, all_units = copies * ARRAY_SIZE(text_units);
	u8 *p = end_of(utf8_probe_new(test, copies * TEXT_LEN), copies * TEXT_LEN);
	__le16 *wide = end_of(utf8_probe_new(test, 2 * all_units), 2 * all_units);
	const unsigned int flags = UTF8_LOOKUP_UTF16LE | UTF8_LOOKUP_COUNT;
	size_t len = copies * TEXT_LEN, units = 0;

	utf8_probe_fill(p, len, TEXT);
	KUNIT_EXPECT_EQ(test, utf8_lookup_to_utf16(p, &len, wide, &units, flags), 0);
	KUNIT_ASSERT_TRUE(test, len == copies * TEXT_LEN && units == all_units);
	KUNIT_EXPECT_NULL(test, memchr_inv(wide, 0, 2 * units));

	KUNIT_ASSERT_EQ(test, utf8_lookup_to_utf16(p, &len, wide, &units, UTF8_LOOKUP_UTF16LE), 0);
	len = 1;
	KUNIT_EXPECT_EQ(test, utf8_lookup_from_utf16(wide, &units, NULL, &len, flags), 0);
	KUNIT_EXPECT_TRUE(test, len == copies * TEXT_LEN && units == all_units);

	/* Without the last unit, a surrogate is alone. */
	units--;
	KUNIT_EXPECT_EQ(test, utf8_lookup_from_utf16(wide, &units, NULL, &len, flags), -EILSEQ);
	KUNIT_EXPECT_TRUE(test, len == copies * TEXT_LEN - 4 && units == all_units - 2);
}

static void test_decode(struct kunit *test)
{
	static const u32 code_points[] = { 'a', 0xe9, 0x93e1, 0x1f600 };
	int size;
	u32 c;

	KUNIT_EXPECT_EQ(test, utf8_lookup_decode(NULL, 0, &c), -EILSEQ);
	for (size = 1; size <= UTF8_MAX_BYTES; size++) {
		const u8 *p = guarded_copy(test, utf8_probe_texts[size - 1], size);

		KUNIT_EXPECT_EQ(test, utf8_lookup_decode(p, size, &c), size);
		KUNIT_EXPECT_EQ(test, c, code_points[size - 1]);
	}
}

/* Each function stops after the last whole character that fits. */
static void test_any_room(struct kunit *test)
{
	const u16 *wide = guarded_copy(test, text_units, sizeof(text_units));
	const u8 *p = guarded_copy(test, TEXT, TEXT_LEN);
	struct probe *output = utf8_probe_new(test, 1);
	size_t room, len, units;

	for (room = 0; room <= TEXT_LEN; room++) {
		int full = room < TEXT_LEN ? -E2BIG : 0;
		size_t unit_room = whole_units[room] + (whole_units[room] == 3);
		u8 *out = end_of(output, room);

		KUNIT_EXPECT_EQ(test, utf8_lookup_cut(p, TEXT_LEN, room), whole_bytes[room]);
		KUNIT_EXPECT_EQ(test, utf8_lookup_repair(p, TEXT_LEN, out, room),
				whole_bytes[room]);

		len = room;
		units = ARRAY_SIZE(text_units);
		memset(out, 0, room);
		KUNIT_EXPECT_EQ(test, utf8_lookup_from_utf16(wide, &units, out, &len, 0), full);
		KUNIT_EXPECT_EQ(test, units, whole_units[room]);
		KUNIT_EXPECT_EQ(test, len, whole_bytes[room]);
		KUNIT_EXPECT_EQ(test, memcmp(out, TEXT, len), 0);

		/* After three units, room for half of the pair is of no use. */
		len = TEXT_LEN;
		units = unit_room;
		out = end_of(output, 2 * unit_room);
		KUNIT_EXPECT_EQ(test, utf8_lookup_to_utf16(p, &len, (u16 *)out, &units, 0), full);
		KUNIT_EXPECT_EQ(test, len, whole_bytes[room]);
		KUNIT_EXPECT_EQ(test, units, whole_units[room]);
		KUNIT_EXPECT_EQ(test, memcmp(out, text_units, 2 * units), 0);
	}
}

/* After its first byte, a run of ASCII has a loop of its own, which ends in four ways. */
static void test_runs_of_ascii(struct kunit *test)
{
	static const struct {
		const char *text;
		size_t len, room;
		int ret;
	} cases[] = {
		{ "abcde", 4, 4, 0 }, { "abcde", 5, 4, -E2BIG },
		{ "abcd\0e", 6, 6, 0 }, { "abcd\xff", 5, 5, -EILSEQ },
	};
	struct probe *input = utf8_probe_new(test, 1), *output = utf8_probe_new(test, 1);
	size_t i;

	for (i = 0; i < 2 * ARRAY_SIZE(cases); i++) {
		size_t len = cases[i / 2].len, units = cases[i / 2].room;
		unsigned int order = i % 2 ? UTF8_LOOKUP_UTF16BE : UTF8_LOOKUP_UTF16LE;
		u16 *out = memset(end_of(output, 2 * units), 0xff, 2 * units);
		const u8 *p = memcpy(end_of(input, len), cases[i / 2].text, len);

		KUNIT_EXPECT_EQ(test, cases[i / 2].ret,
				utf8_lookup_to_utf16(p, &len, out, &units,
						     order | UTF8_LOOKUP_NUL_ENDS));
		KUNIT_EXPECT_TRUE(test, len == 4 && units == 4);
		KUNIT_EXPECT_EQ(test, memcmp(out, i % 2 ? "\0a\0b\0c\0d" : "a\0b\0c\0d", 8), 0);
	}
}

/* The validator carries the valid spans, and copies beyond an error on the way. */
static void test_long_repair(struct kunit *test)
{
	const size_t len = 500 * TEXT_LEN, error = 333 * TEXT_LEN;
	u8 *p = end_of(utf8_probe_new(test, len), len);
	struct probe *output = utf8_probe_new(test, len + 2);
	size_t size, done;

	utf8_probe_fill(p, len, TEXT);
	p[error] = 0xff;
	for (size = len + 2 - TEXT_LEN; size <= len + 2; size++) {
		u8 *out = memset(end_of(output, size), 0, size);

		done = utf8_lookup_repair(p, len, out, size);
		KUNIT_ASSERT_EQ(test, done, utf8_lookup_cut(p, len, size - 2) + 2);
		KUNIT_EXPECT_EQ(test, memcmp(out, p, error), 0);
		KUNIT_EXPECT_EQ(test, memcmp(out + error, FFFD, 3), 0);
		KUNIT_EXPECT_EQ(test, memcmp(out + error + 3, p + error + 1, done - error - 3), 0);
		KUNIT_EXPECT_NULL(test, memchr_inv(out + done, 0, size - done));
	}
}

static void test_cut_after_an_error(struct kunit *test)
{
	KUNIT_EXPECT_EQ(test, utf8_lookup_cut("\xff\x62\xe2\x82\xac", 5, 4), 2);
}

static void test_lone_surrogates(struct kunit *test)
{
	static const u16 cases[][3] = {
		{ 'a', 0xd800, 'a' }, { 'a', 0xdbff, 0xdbff }, { 'a', 0xdc00, 0xdc00 },
		{ 'a', 0xd800, 0xe000 }, { 'a', 0xdfff, 0xd800 },
	};
	size_t i, units, len;
	u8 out[9];

	/* The last case ends right after the surrogate. */
	for (i = 0; i <= ARRAY_SIZE(cases); i++) {
		const u16 *p;

		units = 2 + (i < ARRAY_SIZE(cases));
		len = sizeof(out);
		p = guarded_copy(test, cases[i % ARRAY_SIZE(cases)], 2 * units);
		KUNIT_EXPECT_EQ(test, utf8_lookup_from_utf16(p, &units, out, &len, 0), -EILSEQ);
		KUNIT_EXPECT_TRUE(test, units == 1 && len == 1);
	}
}

static void test_replaced_surrogates(struct kunit *test)
{
	static const u16 text[] = { 0xdc00, 'a', 0xd83d, 0xd83d, 0xde00, 0xd800 };
	static const char want[] = FFFD "a" FFFD "\xf0\x9f\x98\x80" FFFD;
	const u16 *p = guarded_copy(test, text, sizeof(text));
	size_t units = ARRAY_SIZE(text), len = sizeof(want) - 1;
	u8 *out = end_of(utf8_probe_new(test, len), len);

	KUNIT_EXPECT_EQ(test, utf8_lookup_from_utf16(p, &units, out, &len, UTF8_LOOKUP_REPLACE), 0);
	KUNIT_ASSERT_TRUE(test, units == ARRAY_SIZE(text) && len == sizeof(want) - 1);
	KUNIT_EXPECT_EQ(test, memcmp(out, want, len), 0);

	len--;
	KUNIT_EXPECT_EQ(test, utf8_lookup_from_utf16(p, &units, out + 1, &len, UTF8_LOOKUP_REPLACE),
			-E2BIG);
	KUNIT_EXPECT_TRUE(test, units == ARRAY_SIZE(text) - 1 && len == sizeof(want) - 4);
}

static void test_kept_surrogates(struct kunit *test)
{
	static const u16 text[] = { 0xdc00, 'z', 0xd83d, 0xd83d, 0xde00, 0xd800 };
	static const char want[] = "\xed\xb0\x80z\xed\xa0\xbd\xf0\x9f\x98\x80\xed\xa0\x80";
	const unsigned int flags = UTF8_LOOKUP_KEEP_SURROGATES;
	size_t units = ARRAY_SIZE(text), len = sizeof(want) - 1;
	u16 *wide = guarded_copy(test, text, sizeof(text));
	u8 *bytes = end_of(utf8_probe_new(test, len), len);

	KUNIT_EXPECT_EQ(test, utf8_lookup_from_utf16(wide, &units, bytes, &len, flags), 0);
	KUNIT_ASSERT_TRUE(test, len == sizeof(want) - 1 && !memcmp(bytes, want, len));
	memset(wide, 0, sizeof(text));
	KUNIT_EXPECT_EQ(test, utf8_lookup_to_utf16(bytes, &len, wide, &units, flags), 0);
	KUNIT_ASSERT_TRUE(test, units == ARRAY_SIZE(text) && !memcmp(wide, text, sizeof(text)));

	/* A pair has only its four bytes. */
	len = 6;
	KUNIT_EXPECT_EQ(test, -EILSEQ, utf8_lookup_to_utf16("\xed\xa0\xbd\xed\xb8\x80", &len, wide,
							    &units, flags));
	KUNIT_EXPECT_TRUE(test, len == 3 && units == 1);

	/* No call ends between the two, or the next one would take the second. */
	len = 6;
	KUNIT_EXPECT_EQ(test, -E2BIG, utf8_lookup_to_utf16("\xed\xa0\xbd\xed\xb8\x80", &len, wide,
							   &units, flags | UTF8_LOOKUP_REPLACE));
	KUNIT_EXPECT_TRUE(test, !len && !units);

	len = INT_MAX;
	bytes = guarded_copy(test, "\xed", 2);
	KUNIT_EXPECT_EQ(test, -EILSEQ, utf8_lookup_to_utf16(bytes, &len, wide, &units,
							    flags | UTF8_LOOKUP_NUL_ENDS));
}

static void test_unknown_flag(struct kunit *test)
{
	size_t len = 1, units = 1;

	KUNIT_EXPECT_EQ(test, utf8_lookup_to_utf16("a", &len, NULL, &units, BIT(31)), -EINVAL);
	KUNIT_EXPECT_TRUE(test, !len && !units);
	len = 1;
	units = 1;
	KUNIT_EXPECT_EQ(test, utf8_lookup_from_utf16(text_units, &units, NULL, &len, 64), -EINVAL);
	KUNIT_EXPECT_TRUE(test, !len && !units);
}

/* With UTF8_LOOKUP_NUL_ENDS, the length may reach far beyond the buffer. */
static void round_trip(struct kunit *test, unsigned int order, const char *expected)
{
	const unsigned int flags = order | UTF8_LOOKUP_NUL_ENDS;
	size_t len = INT_MAX, units = 1;
	u16 *wide = guarded_copy(test, "\0\0\0", 4);
	char back[2];

	KUNIT_EXPECT_EQ(test, 0, utf8_lookup_to_utf16(guarded_copy(test, "\xd0\x96", 3), &len,
						      wide, &units, flags));
	KUNIT_EXPECT_TRUE(test, len == 2 && units == 1 && !memcmp(wide, expected, 2));
	units = INT_MAX;
	KUNIT_EXPECT_EQ(test, 0, utf8_lookup_from_utf16(wide, &units, back, &len, flags));
	KUNIT_EXPECT_TRUE(test, len == 2 && units == 1 && !memcmp(back, "\xd0\x96", 2));
}

static void test_flags(struct kunit *test)
{
	round_trip(test, UTF8_LOOKUP_UTF16LE, "\x16\x04");
	round_trip(test, UTF8_LOOKUP_UTF16BE, "\x04\x16");
	round_trip(test, UTF8_LOOKUP_UTF16LE | UTF8_LOOKUP_UTF16BE, "\x04\x16");
}

#define LONG_TEXT	2400
#define LONG_ROOM	(3 * LONG_TEXT)

/* Convert the end of @input with each implementation, and compare that with the scalar loop. */
static void compare_long(struct kunit *test, struct probe *input, struct probe *output,
			 bool from_utf16, size_t len, size_t room, unsigned int flags)
{
	size_t width = from_utf16 ? 2 : 1, out_bytes = room * (from_utf16 ? 1 : 2);
	size_t want_len = len / width, want_room = room;
	u8 *want = memset(output->buf, 0x55, out_bytes), *p = end_of(input, len);
	int ret = from_utf16 ?
		  utf8_lookup_outer_from_utf16((u16 *)p, &want_len, want, &want_room, flags, NULL) :
		  utf8_lookup_outer_to_utf16(p, &want_len, (u16 *)want, &want_room, flags, NULL);

	for_each_impl() {
		u8 *out = memset(end_of(output, out_bytes), 0x55, out_bytes);
		size_t taken = flags & UTF8_LOOKUP_NUL_ENDS ? SIZE_MAX : len / width, done = room;

		if (!impl_converts())
			continue;
		KUNIT_ASSERT_EQ(test, ret, utf8_probe_convert(input, from_utf16, p, &taken, out,
							      &done, flags));
		KUNIT_ASSERT_TRUE_MSG(test, taken == want_len && done == want_room &&
				      !memcmp(out, want, out_bytes),
				      "%s, flags %#x", utf8_probe_impl->name, flags);
		KUNIT_ASSERT_GT(test, input->converted, 0);
	}
}

/* Every set of flags, on text of each kind that has an error, and ends in a NUL */
static void test_vector_conversions(struct kunit *test)
{
	struct probe *bytes = utf8_probe_new(test, LONG_TEXT);
	struct probe *wide = utf8_probe_new(test, 2 * LONG_TEXT);
	struct probe *output = utf8_probe_new(test, 4 * LONG_ROOM);
	unsigned int flags, kind;

	if (!utf8_lookup_usable_impl(0)->converters.to_utf16)
		kunit_skip(test, "they are not built, or the CPU lacks them");
	for (flags = 0; flags < 2 * UTF8_LOOKUP_KEEP_SURROGATES; flags++) {
		for (kind = 0; kind <= UTF8_MAX_BYTES; kind++) {
			size_t len = LONG_TEXT, units = LONG_TEXT;
			size_t room = (flags + kind) % 2 ? LONG_ROOM : 700 + flags;
			u8 *p = end_of(bytes, len);

			utf8_probe_fill(p, len - 1, kind ? utf8_probe_texts[kind - 1] : TEXT);
			memcpy(p + len - 300 - flags, "\xed\xa0\x80", 3);
			p[len - 1] = '\0';
			compare_long(test, bytes, output, false, len, room, flags);

			utf8_lookup_to_utf16(p, &len, (u16 *)output->buf, &units,
					     (flags & (UTF8_LOOKUP_UTF16LE | UTF8_LOOKUP_UTF16BE)) |
					     UTF8_LOOKUP_REPLACE | UTF8_LOOKUP_KEEP_SURROGATES);
			memcpy(end_of(wide, 2 * units), output->buf, 2 * units);
			compare_long(test, wide, output, true, 2 * units, room, flags);
		}
	}
}

static struct kunit_case text_cases[] = {
	KUNIT_CASE_PARAM(test_error, error_gen_params),
	KUNIT_CASE_PARAM(test_replace, error_gen_params),
	KUNIT_CASE_SLOW(test_encode),
	KUNIT_CASE(test_decode),
	KUNIT_CASE(test_trim),
	KUNIT_CASE(test_count),
	KUNIT_CASE(test_any_room),
	KUNIT_CASE(test_runs_of_ascii),
	KUNIT_CASE(test_long_repair),
	KUNIT_CASE(test_cut_after_an_error),
	KUNIT_CASE(test_lone_surrogates),
	KUNIT_CASE(test_replaced_surrogates),
	KUNIT_CASE(test_kept_surrogates),
	KUNIT_CASE(test_unknown_flag),
	KUNIT_CASE(test_flags),
	KUNIT_CASE(test_vector_conversions),
	{}
};

static struct kunit_suite text_suite = {
	.name = "utf8_lookup_text",
	.exit = utf8_probe_exit,
	.test_cases = text_cases,
};

kunit_test_suite(text_suite);
