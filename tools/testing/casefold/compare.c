// SPDX-License-Identifier: GPL-2.0

#include <linux/kernel.h>
#include <linux/limits.h>
#include <linux/string.h>

#include "compare.h"
#include "reference.h"

/* No folding is more than three times as long as its character. */
#define ROOM	(3 * PATH_MAX + 2)
#define CANARY	0x5a

static u8 got[ROOM], want[ROOM];
static bool wrong_path;

/* Make the call, and note it if the wrong side has answered. */
#define BY(path, call) ({						\
	unsigned long __walks = READ_ONCE(trie_walks);			\
	int __ret = (call);						\
									\
	wrong_path |= (path) == (READ_ONCE(trie_walks) == __walks ? KERNEL : QUICK); \
	__ret;								\
})

static bool same_folding(const struct unicode_map *um, const struct qstr *name, size_t dlen,
			 int want_len, enum route path)
{
	got[dlen] = CANARY;
	return BY(path, utf8_casefold(um, name, got, dlen)) == want_len && got[dlen] == CANARY &&
	       (want_len < 0 || !memcmp(got, want, want_len + 1));
}

/* The folding is in want[].  A long name is tried with just too little, and just enough. */
static bool same_with_any_room(const struct unicode_map *um, const struct qstr *name, int len,
			       enum route path)
{
	static u8 scrap[ROOM];
	size_t dlen;

	for (dlen = len > 8 ? len : 0; dlen <= len; dlen++) {
		int want_len = reference_casefold(um, name, scrap, dlen);

		if (!same_folding(um, name, dlen, want_len, KERNEL))
			return false;
	}
	return same_folding(um, name, len + 1, len, path);
}

#ifdef __KERNEL__
/* A stock kernel lacks the function, and a patched one has a KUnit suite for it. */
#define rules_out_rightly(...) true
#else
#include "casefold/utf8-quick.h"

/* The folding of @name is in want[]. */
static bool rules_out_rightly(const struct unicode_map *um, const struct qstr *name,
			      const struct qstr *other, int verdict, enum route path)
{
	if (utf8_quick_rules_out(um, name, want, other->name, other->len))
		return verdict == 1 && path != KERNEL;
	return verdict != 1 || path != QUICK;
}
#endif

const char *compare_names(const struct unicode_map *um, const struct qstr *name,
			  const struct qstr *other, enum route path)
{
	struct qstr hashed = *name, want_hashed = *name, folded = QSTR_INIT(want, 0);
	int len = reference_casefold(um, name, want, ROOM - 1);

	wrong_path = false;
	if (BY(name->len > NAME_MAX ? KERNEL : path, utf8_validate(um, name)) !=
	    reference_validate(um, name))
		return "utf8_validate";
	if (len < 0 ? !same_folding(um, name, ROOM - 1, len, KERNEL) :
		      !same_with_any_room(um, name, len, path))
		return "utf8_casefold";
	if (BY(path, utf8_casefold_hash(um, other, &hashed)) !=
	    reference_casefold_hash(um, other, &want_hashed) ||
	    hashed.hash_len != want_hashed.hash_len)
		return "utf8_casefold_hash";
	if (BY(path, utf8_strncasecmp(um, name, other)) != reference_strncasecmp(um, name, other))
		return "utf8_strncasecmp";
	folded.len = len;
	if (len >= 0 && BY(path, utf8_strncasecmp_folded(um, &folded, other)) !=
			reference_strncasecmp_folded(um, &folded, other))
		return "utf8_strncasecmp_folded";
	if (len >= 0 && other->name && !memchr(name->name, 0, name->len) &&
	    !rules_out_rightly(um, name, other, reference_strncasecmp_folded(um, &folded, other),
			       path))
		return "utf8_rules_out";
	return wrong_path ? "the choice of path" : NULL;
}
