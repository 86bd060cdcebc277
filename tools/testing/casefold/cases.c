// SPDX-License-Identifier: GPL-2.0
/* The names that are compared. */

#include <linux/kernel.h>
#include <linux/limits.h>
#include <linux/sched.h>
#include <linux/string.h>

#include "cases.h"
#include "compare.h"
#include "reference.h"

/* No two of these have marks that meet, so the quick path has to answer. */
#define STARTERS \
	"a", "A", "z", "Z", "@", "[", "=", "s", "k", "\x01", "\x7f", "\xc2\x80", \
	"\u00df", "\u00e9", "\u00c9", "\u0130", "\u0390", "\u03b9", \
	"\u0416", "\u0436", "\u0419", "\u07ff", "\u0800", \
	"\u0915", "\u0958", "\u1e69", "\u1f8f", "\u1fb7", "\u212a", "\u2260", "\u304b", "\u304c", \
	"\u93e1", "\u1100", "\u1161", "\uac00", "\uac01", "\ud7a3", "\ud7ff", "\uf900", "\ufb03", \
	"\ufb2c", "\uffff", "\U00010000", "\U00010400", "\U0001d160", "\U0001f525", \
	"\U00020000", "\U0002f800", "\U0010ffff"
#define IGNORABLES	"\u00ad", "\u034f", "\u200d", "\ufe0f", "\U000e0100"
/* Of many classes; with a folding of two marks; with one that is no mark */
#define MARKS \
	"\u0301", "\u0323", "\u0334", "\u0338", "\u035d", "\u0344", "\u0345", "\u05bc", "\u093c", \
	"\u094d", "\u0e38", "\u0e48", "\u0f73", "\u3099", "\U0001d165", "\U0001e944"
/* The empty one stands for a NUL. */
#define ERRORS \
	"", "\x80", "\xbf", "\xc0\x80", "\xc3", "\xe0\x80\x80", "\xe9\x8f", "\xed\xa0\x80", \
	"\xf0\x9f\x94", "\xf4\x90\x80\x80", "\xff"

#define COUNT(...)	(sizeof((const char *[]){ __VA_ARGS__ }) / sizeof(char *))

static const char * const pieces[] = { STARTERS, IGNORABLES, MARKS, ERRORS };

static struct unicode_map *um;
static unsigned int scale;
static u32 seed;

static struct name {
	u8 bytes[PATH_MAX];
	unsigned int len;
} one, other;

static u32 below(u32 bound)
{
	seed = seed * 1664525 + 1013904223;
	return (seed >> 8) % bound;
}

static void add(struct name *name, const char *piece)
{
	size_t len = strlen(piece) ?: 1;

	memcpy(name->bytes + name->len, piece, len);
	name->len += len;
}

static void add_point(struct name *name, u32 point)
{
	static const u8 leads[] = { 0x00, 0xc0, 0xe0, 0xf0 };
	int more = (point > 0x7f) + (point > 0x7ff) + (point > 0xffff);

	name->bytes[name->len++] = leads[more] | point >> 6 * more;
	while (more--)
		name->bytes[name->len++] = 0x80 | (point >> 6 * more & 0x3f);
}

/* Each name ends with its buffer, so that KASAN sees a read beyond it. */
static bool same(enum route path)
{
	static u8 first[PATH_MAX], second[PATH_MAX];
	struct qstr a = QSTR_INIT(memcpy(first + PATH_MAX - one.len, one.bytes, one.len), one.len);
	struct qstr b = QSTR_INIT(memcpy(second + PATH_MAX - other.len, other.bytes, other.len),
				  other.len);
	const char *wrong = compare_names(um, &a, &b, path);
	static char hex[3 * 60 + 1];
	unsigned int i;

	cond_resched();
	if (!wrong)
		return true;
	for (i = 0; i < one.len && i < 60; i++)
		sprintf(hex + 3 * i, " %02x", one.bytes[i]);
	pr_info("# %s differs for these %u bytes:%.*s\n", wrong, one.len, 3 * i, hex);
	return false;
}

static bool same_as_itself(enum route path)
{
	memcpy(other.bytes, one.bytes, one.len);
	other.len = one.len;
	return same(path);
}

static bool is_surrogate(u32 point)
{
	return point >= 0xd800 && point <= 0xdfff;
}

/* Dots keep the marks apart. */
static bool every_code_point(void)
{
	u32 point;

	one.len = 0;
	for (point = 1; point < 0x110000; point++) {
		if (is_surrogate(point))
			continue;
		add_point(&one, point);
		if (point < 0x20000)
			add(&one, ".");
		if (point % 32 == 31) {
			if (!same_as_itself(QUICK))
				return false;
			one.len = 0;
		}
	}
	return true;
}

/* A mark that the table has missed would stay in its place.  A guest takes a sample. */
static bool every_code_point_by_a_mark(void)
{
	u32 point;

	for (point = 1; point < 0x110000; point += scale > 1 || point < 0x3100 ? 1 : 101) {
		one.len = 0;
		add(&one, "\u035d");
		add_point(&one, point);
		other.len = 0;
		add_point(&other, point);
		add(&other, "\u0334");
		if (!same(EITHER))
			return false;
		memcpy(one.bytes, other.bytes, other.len);
		one.len = other.len;
		if (!same(EITHER))
			return false;
	}
	return true;
}

static bool pairs(void)
{
	size_t i, j;

	for (i = 0; i < ARRAY_SIZE(pieces); i++) {
		for (j = 0; j < ARRAY_SIZE(pieces); j++) {
			bool plain = j < COUNT(STARTERS, IGNORABLES) &&
				     i < COUNT(STARTERS, IGNORABLES, MARKS);

			one.len = 0;
			add(&one, pieces[i]);
			add(&one, pieces[j]);
			other.len = 0;
			add(&other, pieces[j]);
			if (!same(plain ? QUICK : EITHER) ||
			    !same_as_itself(plain ? QUICK : EITHER))
				return false;
		}
	}
	return true;
}

/* The other name differs within the first character, while an error or a mark follows. */
static bool triples(void)
{
	size_t n, size = ARRAY_SIZE(pieces);
	int len;

	for (n = 0; n < size * size * size; n += scale > 1 ? 1 : 37) {
		other.len = 0;
		add(&other, pieces[n % size]);
		len = reference_casefold(um, &(struct qstr)QSTR_INIT(other.bytes, other.len),
					 one.bytes, PATH_MAX);
		/* All of that character's folding but its last character */
		while (len > 0 && (one.bytes[--len] & 0xc0) == 0x80)
			;
		one.len = len > 0 ? len : 0;
		add(&one, "x");
		add(&other, pieces[n / size % size]);
		add(&other, pieces[n / size / size]);
		if (!same(EITHER))
			return false;
		memcpy(one.bytes, other.bytes, other.len);
		one.len = other.len;
		if (!same(EITHER))
			return false;
	}
	return true;
}

/* The two share any piece, but for the case of ASCII.  Then each has a piece, and an end. */
static bool after_a_shared_start(void)
{
	static const char * const ends[] = {
		"", "a", "K", "\u0323", "a whole word", "Kelvin's word", "\xff",
	};
	size_t n, size = ARRAY_SIZE(pieces);

	for (n = 0; n < size * size * size; n += scale > 1 ? 1 : 37) {
		one.len = 0;
		other.len = 0;
		add(&one, n % 2 ? "a" : "A");
		add(&other, "a");
		add(&one, pieces[n / size / size]);
		add(&other, pieces[n / size / size]);
		add(&one, pieces[n % size]);
		add(&other, pieces[n / size % size]);
		add(&one, ends[below(ARRAY_SIZE(ends) - 1)]);
		add(&other, ends[below(ARRAY_SIZE(ends))]);
		if (!same(EITHER))
			return false;
	}
	return true;
}

/* The trie accepts a stray continuation byte, also among marks and after a folding. */
static bool after_shared_strays(void)
{
	static const char * const shared[] = {
		"\x80", "\xbf", "A", "\u00e9", "\u0301", "\u0323", "\u0344", "\u00ad", "\uac01",
	};
	size_t n, rest, size = ARRAY_SIZE(shared);

	for (n = 0; n < size * size * size * size; n++) {
		one.len = 0;
		add(&one, "a");
		for (rest = n; rest; rest /= size)
			add(&one, shared[rest % size]);
		memcpy(other.bytes, one.bytes, one.len);
		other.len = one.len;
		add(&one, "b");
		add(&other, n % 2 ? "B" : "c\xff");
		if (!same(EITHER))
			return false;
	}
	return true;
}

/* utf8_quick_rules_out() relies on this.  Each byte of each character becomes ASCII in turn. */
static bool ascii_is_no_continuation(void)
{
	unsigned int i;
	u32 point;

	for (point = 0x80; point < 0x110000; point += scale > 1 ? 1 : 101) {
		one.len = 0;
		add_point(&one, point);
		for (i = 2; i < 2 * one.len; i++) {
			memcpy(other.bytes, one.bytes, one.len);
			other.bytes[i / 2] = (one.bytes[i / 2] & 0x3f) | i % 2 << 6;
			if (reference_casefold(um, &(struct qstr)QSTR_INIT(other.bytes, one.len),
					       other.bytes + 8, NAME_MAX) >= 0)
				return false;
		}
	}
	return true;
}

/* The two share a start, and then go their own ways. */
static void make_random(size_t kinds, unsigned int len)
{
	one.len = 0;
	while (one.len + 4 <= len)
		add(&one, pieces[below(below(2) ? kinds : 5)]);
	while (one.len < len)
		add(&one, "Q");
	memcpy(other.bytes, one.bytes, len);
	other.len = below(3) ? len : below(len + 1);
	while (other.len < len && (other.bytes[other.len] & 0xc0) == 0x80)
		other.len++;
	while (other.len + 4 <= len && below(4))
		add(&other, pieces[below(kinds)]);
}

static bool random_names(size_t kinds, unsigned int count, unsigned int longest, enum route path)
{
	while (count--) {
		make_random(kinds, count ? below(longest + 1) : longest);
		if (!same(path))
			return false;
	}
	return true;
}

static bool seeded_names(void)
{
	return random_names(COUNT(STARTERS, IGNORABLES), 2000 * scale, 60, QUICK) &&
	       random_names(COUNT(STARTERS, IGNORABLES, MARKS), 4000 * scale, 30, EITHER) &&
	       random_names(ARRAY_SIZE(pieces), 4000 * scale, 30, EITHER);
}

static bool long_names(void)
{
	return random_names(COUNT(STARTERS, IGNORABLES), 5 * scale, PATH_MAX, QUICK) &&
	       random_names(COUNT(STARTERS), 5 * scale, NAME_MAX, QUICK) &&
	       random_names(ARRAY_SIZE(pieces), 5 * scale, PATH_MAX, EITHER);
}

static bool every_size_of_dest(void)
{
	static u8 got[4 * NAME_MAX], want[sizeof(got)];
	struct qstr name = QSTR_INIT(one.bytes, NAME_MAX);
	size_t dlen;
	int len;

	make_random(COUNT(STARTERS, IGNORABLES), NAME_MAX);
	for (dlen = 0; dlen < sizeof(got); dlen++) {
		memset(got, 0x5a, sizeof(got));
		memset(want, 0x5a, sizeof(want));
		len = reference_casefold(um, &name, want, dlen);
		if (utf8_casefold(um, &name, got, dlen) != len || memcmp(got, want, sizeof(got)))
			return false;
	}
	return len > 0;
}

/* One mark after a letter is how macOS writes, and Hindi is full of them. */
static bool single_marks(void)
{
	one.len = 0;
	add(&one, "Re\u0301sume\u0301 \u0418\u0306 \u304b\u3099 \u0939\u093f\u0928\u094d\u0926\u0940");
	return same_as_itself(QUICK);
}

/* A component of a path is followed by the rest, which could complete it. */
static bool bytes_beyond_the_end(void)
{
	static const u8 text[] = "Ab\u00e9c\u93e1d\U0001f525e";
	size_t i, j;

	for (i = 0; i < sizeof(text); i++) {
		for (j = 0; j < sizeof(text); j++) {
			struct qstr a = QSTR_INIT(text, i), b = QSTR_INIT(text, j);
			bool cut = (text[i] & 0xc0) == 0x80 || (text[j] & 0xc0) == 0x80;

			if (compare_names(um, &a, &b, cut ? EITHER : QUICK))
				return false;
		}
	}
	return true;
}

static bool no_name(void)
{
	struct qstr none = {};

	return !compare_names(um, &none, &none, EITHER);
}

static bool another_version(void)
{
	struct unicode_map *usual = um;
	bool ok;

	um = utf8_load(UNICODE_AGE(6, 3, 0));
	ok = !IS_ERR(um) && random_names(ARRAY_SIZE(pieces), 1000 * scale, 30, KERNEL);
	if (!IS_ERR(um))
		utf8_unload(um);
	um = usual;
	return ok;
}

#define CASE(function) { #function, function }

int run_cases(unsigned int how_many)
{
	static const struct {
		const char *name;
		bool (*run)(void);
	} cases[] = {
		CASE(single_marks), CASE(no_name), CASE(pairs), CASE(triples), CASE(seeded_names),
		CASE(long_names), CASE(every_size_of_dest), CASE(another_version),
		CASE(bytes_beyond_the_end), CASE(every_code_point),
		CASE(every_code_point_by_a_mark), CASE(after_a_shared_start),
		CASE(after_shared_strays), CASE(ascii_is_no_continuation),
	};
	unsigned int i;

	scale = how_many;
	um = utf8_load(UNICODE_AGE(12, 1, 0));
	if (IS_ERR(um))
		return 1;
	pr_info("1..%zu\n", ARRAY_SIZE(cases));
	for (i = 0; i < ARRAY_SIZE(cases) && cases[i].run(); i++)
		pr_info("ok %u %s\n", i + 1, cases[i].name);
	if (i < ARRAY_SIZE(cases))
		pr_info("not ok %u %s\n", i + 1, cases[i].name);
	utf8_unload(um);
	return i < ARRAY_SIZE(cases);
}
