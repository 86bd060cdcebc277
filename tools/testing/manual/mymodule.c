// SPDX-License-Identifier: GPL-2.0
/* Calls each C example of the README and the manual.  It loads only if all answer rightly. */

#include <linux/dcache.h>
#include <linux/module.h>
#include <linux/scatterlist.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "examples.h"

#define FFFD	"\xef\xbf\xbd"
#define FIRE	"\xf0\x9f\x94\xa5"

static int failures;

#define expect(condition) (failures += WARN(!(condition), "not so: %s\n", #condition))

static void names(void)
{
	static const struct qstr valid = QSTR_INIT("caf\xc3\xa9", 5);
	static const struct qstr latin_1 = QSTR_INIT("caf\xe9", 4);

	expect(check_name(valid.name, valid.len) == 0);
	expect(check_name(latin_1.name, latin_1.len) == -EINVAL);
	expect(check_new_name(&valid) == 0);
	expect(check_new_name(&latin_1) == -EINVAL);
}

static void stream(void)
{
	char *text = kstrdup("a" FIRE "b\xff", GFP_KERNEL);
	struct utf8_lookup_error err;
	struct scatterlist sgl[2];

	sg_init_table(sgl, 2);
	sg_set_buf(&sgl[0], text, 3);
	sg_set_buf(&sgl[1], text + 3, 3);
	expect(check_scatterlist(sgl, 2, &err) == 0);
	sg_set_buf(&sgl[1], text + 3, 4);
	expect(check_scatterlist(sgl, 2, &err) == -EILSEQ && err.offset == 6);
	kfree(text);
}

static void utf16(void)
{
	static const struct qstr name = QSTR_INIT("\xd0\x96" FIRE, 6), bad = QSTR_INIT("\xff", 1);
	__le16 disk[3];
	char *back;

	expect(name_to_disk(&name, disk, 2) == -ENAMETOOLONG);
	expect(name_to_disk(&bad, disk, 3) == -EINVAL);
	expect(name_to_disk(&name, disk, 3) == 3 && !memcmp(disk, "\x16\x04\x3d\xd8\x25\xdd", 6));

	back = name_from_disk(disk, 3);
	expect(!strcmp(back, name.name));
	kfree(back);
	back = name_from_disk(disk, 2);
	expect(!strcmp(back, "\xd0\x96" FFFD));
	kfree(back);
}

static void fields(void)
{
	char label[6], shown[3 * sizeof(label) + 1];

	set_label(label, sizeof(label), "abc" FIRE);
	expect(!memcmp(label, "abc\0\0\0", sizeof(label)));
	set_label(label, sizeof(label), "ab" FIRE "c");
	expect(!memcmp(label, "ab" FIRE, sizeof(label)));

	memcpy(label, "a\xffz" FIRE, sizeof(label));
	show_label(shown, label, sizeof(label));
	expect(!strcmp(shown, "a" FFFD "z"));
}

/* Pieces of every size give what the whole does. */
static void pieces(void)
{
	static const char text[] = "a" FIRE "\xe2\x82z\xff" FIRE "\xf0\x9f";
	static const char want[] = "a" FIRE FFFD "z" FFFD FIRE FFFD;
	size_t piece, pos, done, kept, len;
	char buf[sizeof(text)], out[3 * sizeof(text)];

	for (piece = 1; piece < sizeof(text); piece++) {
		for (pos = 0, done = 0, kept = 0; pos < strlen(text); pos += len) {
			len = min(piece, strlen(text) - pos);
			memcpy(buf + kept, text + pos, len);
			kept += len;
			done += repair_piece(buf, &kept, pos + len == strlen(text), out + done);
		}
		expect(done == strlen(want) && !memcmp(out, want, done));
	}
}

static void characters(void)
{
	char out[8];

	expect(replace_colons("a:\xd0\x96", 4, out, sizeof(out)) == 6 &&
	       !memcmp(out, "a\xef\x80\xba\xd0\x96", 6));
	expect(replace_colons("a:", 2, out, 3) == -E2BIG);
	expect(replace_colons("a\xd0", 2, out, sizeof(out)) == -EILSEQ);
}

static int __init mymodule_init(void)
{
	names();
	stream();
	utf16();
	fields();
	pieces();
	characters();
	return failures ? -EINVAL : 0;
}
module_init(mymodule_init);

MODULE_DESCRIPTION("Runs the examples of utf8lookup's manual");
MODULE_LICENSE("GPL");
