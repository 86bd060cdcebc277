// SPDX-License-Identifier: GPL-2.0
/* Before the module attaches: is this a kernel whose five functions act as expected? */

#include <linux/kernel.h>
#include <linux/string.h>

#include "hooks.h"
#include "utf8-quick.h"

/* Each kind of character, and of error.  Every pair of them makes a name. */
static const char * const pieces[] __initconst = {
	"", "a", "Zz.", "é", "É", "ß", "İ", "Ж",
	"ᾏ", "≠", "が", "鏡", "한", "𐐀", "🔥",
	/* Marks, and what is ignored: U+0301, U+0323, U+0345, U+00AD, U+FE0F */
	"\xcc\x81", "\xcc\xa3", "\xcd\x85", "\xc2\xad", "\xef\xb8\x8f",
	/* U+1D160, U+2F800, U+E0001, U+10FFFF */
	"\xf0\x9d\x85\xa0", "\xf0\xaf\xa0\x80", "\xf3\xa0\x80\x81", "\xf4\x8f\xbf\xbf",
	"\x80", "\xc3", "\xed\xa0\x80",
};

#define ROOM	32

static bool __init differ(int quick, int kernel)
{
	return quick != UTF8_QUICK_UNSURE && quick != kernel;
}

static const char * __init check_name(const struct unicode_map *um, const struct qstr *name,
				      const struct qstr *other)
{
	struct qstr hashed = *name, want_hashed = *name, folded;
	u8 got[ROOM] = {}, want[ROOM] = {};
	int ret;

	if (differ(utf8_quick_validate(um, name), utf8_validate(um, name)))
		return "utf8_validate";

	ret = utf8_quick_casefold(um, name, got, ROOM - 1);
	folded = (struct qstr)QSTR_INIT(want, utf8_casefold(um, name, want, ROOM - 1));
	if (differ(ret, folded.len) || (ret >= 0 && memcmp(got, want, ROOM)))
		return "utf8_casefold";

	ret = utf8_quick_casefold_hash(um, um, &hashed);
	if (differ(ret, utf8_casefold_hash(um, um, &want_hashed)) ||
	    (!ret && hashed.hash != want_hashed.hash))
		return "utf8_casefold_hash";

	if (differ(utf8_quick_strncasecmp(um, name, other), utf8_strncasecmp(um, name, other)))
		return "utf8_strncasecmp";
	if ((int)folded.len >= 0 && differ(utf8_quick_strncasecmp_folded(um, &folded, other),
					   utf8_strncasecmp_folded(um, &folded, other)))
		return "utf8_strncasecmp_folded";
	return NULL;
}

/* The name of a function that differs from its quick path, or NULL. */
const char * __init utf8_quick_check(const struct unicode_map *um)
{
	char text[ROOM], swapped[ROOM];
	struct qstr name = QSTR_INIT(text, 0), other = QSTR_INIT(swapped, 0);
	const char *differs = NULL;
	unsigned int i, j;

	for (i = 0; i < ARRAY_SIZE(pieces) && !differs; i++) {
		for (j = 0; j < ARRAY_SIZE(pieces) && !differs; j++) {
			name.len = scnprintf(text, ROOM, "%s%s", pieces[i], pieces[j]);
			other.len = scnprintf(swapped, ROOM, "%s%s", pieces[j], pieces[i]);
			differs = check_name(um, &name, &other);
		}
	}
	return differs;
}
