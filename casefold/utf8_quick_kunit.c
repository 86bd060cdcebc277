// SPDX-License-Identifier: GPL-2.0
/*
 * Compare the quick path of casefolding with the trie.
 *
 * Three copies of one map choose who answers.  The quick path declines a version that it
 * does not know, and the trie never looks at the version.  And a map whose trie cannot
 * fold gives the right folding of a capital letter only if the quick path has answered.
 */

#include <kunit/test.h>
#include <linux/dcache.h>
#include <linux/err.h>
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/unicode.h>
#include <linux/utf8lookup.h>

#define ROOM	128

static struct unicode_map *both, trie_only, quick_only;

/* No two of these have combining marks that meet, so the quick path has to answer. */
static const char * const starters[] = {
	"", "a", "Z", "\x7f", "\u00c9", "\u00df", "\u0130", "\u0416", "\u1f8f", "\u212a",
	"\u304c", "\u93e1", "\uac01", "\ufb03", "\U00010400", "\U0001d160", "\U0002f800",
	/* These fold to nothing. */
	"\u00ad", "\u200d", "\ufe0f",
};

/* Combining marks, which the trie sorts, and then errors */
static const char * const others[] = {
	"\u0301", "\u0323", "\u0334", "\u0344", "\u0345", "\u3099",
	"\x80", "\xc0\x80", "\xc3", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xff",
};

static void compare(struct kunit *test, const struct unicode_map *um, const struct qstr *name,
		    const struct qstr *other)
{
	struct qstr hashed = *name, want_hashed = *name, folded;
	u8 got[ROOM] = {}, want[ROOM] = {};
	int len = utf8_casefold(&trie_only, name, want, ROOM);

	folded = (struct qstr)QSTR_INIT(want, len);
	KUNIT_ASSERT_TRUE_MSG(test,
			      utf8_validate(um, name) == utf8_validate(&trie_only, name) &&
			      utf8_casefold(um, name, got, ROOM) == len &&
			      (len < 0 || !memcmp(got, want, len + 1)) &&
			      utf8_casefold_hash(um, test, &hashed) ==
			      utf8_casefold_hash(&trie_only, test, &want_hashed) &&
			      hashed.hash == want_hashed.hash,
			      "the name is %*ph", name->len, name->name);
	KUNIT_ASSERT_TRUE_MSG(test,
			      utf8_strncasecmp(um, name, other) ==
			      utf8_strncasecmp(&trie_only, name, other) &&
			      (len < 0 || utf8_strncasecmp_folded(um, &folded, other) ==
			       utf8_strncasecmp_folded(&trie_only, &folded, other)),
			      "the names are %*ph and %*ph", name->len, name->name, other->len,
			      other->name);
	if (len >= 0 && utf8_rules_out(um, name, want, other->name, other->len))
		KUNIT_ASSERT_EQ(test, utf8_strncasecmp_folded(&trie_only, &folded, other), 1);
	else if (len >= 0 && um == &quick_only)
		KUNIT_ASSERT_EQ(test, utf8_strncasecmp_folded(&trie_only, &folded, other), 0);
}

static void compare_pair(struct kunit *test, const struct unicode_map *um, const char *first,
			 const char *second)
{
	char one[ROOM], other[ROOM];
	struct qstr name = QSTR_INIT(one, scnprintf(one, ROOM, "A%s%s", first, second));
	struct qstr swapped = QSTR_INIT(other, scnprintf(other, ROOM, "A%s%s", second, first));

	compare(test, um, &name, &swapped);
	other[0] = 'a';
	compare(test, um, &swapped, &name);
}

static void test_names_that_it_answers(struct kunit *test)
{
	size_t i, j;

	for (i = 0; i < ARRAY_SIZE(starters); i++) {
		for (j = 0; j < ARRAY_SIZE(starters); j++)
			compare_pair(test, &quick_only, starters[i], starters[j]);
	}
}

static void test_marks_and_errors(struct kunit *test)
{
	size_t i, j;

	for (i = 0; i < ARRAY_SIZE(others); i++) {
		for (j = 0; j < ARRAY_SIZE(starters); j++)
			compare_pair(test, both, others[i], starters[j]);
		for (j = 0; j < ARRAY_SIZE(others); j++)
			compare_pair(test, both, others[i], others[j]);
	}
}

/* Each name has four characters, with dots to keep the marks apart. */
static void test_every_code_point(struct kunit *test)
{
	u8 text[ROOM] = "A";
	struct qstr name = QSTR_INIT(text, 1);
	u32 point;

	for (point = 1; point <= 0x10ffff; point++) {
		int size = utf8_lookup_encode(point, text + name.len, ROOM - name.len);

		/* This skips the surrogates. */
		name.len += max(size, 0);
		text[name.len++] = '.';
		if (point % 4 == 3) {
			compare(test, &quick_only, &name, &name);
			name.len = 1;
			cond_resched();
		}
	}
}

static void test_every_size_of_dest(struct kunit *test)
{
	static const char text[] = "A\u00c9\u00ad\uac01\U0001d160z\u00ad";
	const struct qstr name = QSTR_INIT(text, sizeof(text) - 1);
	size_t dlen;

	for (dlen = 0; dlen < ROOM; dlen++) {
		u8 got[ROOM] = {}, want[ROOM] = {};

		KUNIT_EXPECT_EQ(test, utf8_casefold(both, &name, got, dlen),
				utf8_casefold(&trie_only, &name, want, dlen));
		KUNIT_EXPECT_EQ(test, memcmp(got, want, ROOM), 0);
	}
}

static int load_maps(struct kunit_suite *suite)
{
	both = utf8_load(UNICODE_AGE(12, 1, 0));
	if (IS_ERR(both))
		return PTR_ERR(both);
	trie_only = *both;
	trie_only.version = 0;
	quick_only = *both;
	quick_only.ntab[UTF8_NFDICF] = both->ntab[UTF8_NFDI];
	return 0;
}

static void unload_maps(struct kunit_suite *suite)
{
	if (!IS_ERR(both))
		utf8_unload(both);
}

static struct kunit_case quick_cases[] = {
	KUNIT_CASE(test_names_that_it_answers),
	KUNIT_CASE(test_marks_and_errors),
	KUNIT_CASE(test_every_code_point),
	KUNIT_CASE(test_every_size_of_dest),
	{}
};

static struct kunit_suite quick_suite = {
	.name = "unicode_quick",
	.suite_init = load_maps,
	.suite_exit = unload_maps,
	.test_cases = quick_cases,
};

kunit_test_suite(quick_suite);

MODULE_DESCRIPTION("KUnit tests for the quick path of casefolding");
MODULE_LICENSE("GPL");
