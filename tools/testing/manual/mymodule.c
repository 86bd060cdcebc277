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
	char *label;

	expect(name_to_disk(&name, disk, 2) == -ENAMETOOLONG);
	expect(name_to_disk(&bad, disk, 3) == -EINVAL);
	expect(new_name_to_disk(&name, disk, 3) == 3 &&
	       !memcmp(disk, "\x16\x04\x3d\xd8\x25\xdd", 6));

	label = label_from_disk(disk, 3);
	expect(!strcmp(label, name.name));
	kfree(label);
	disk[2] = 0;
	label = label_from_disk(disk, 3);
	expect(!strcmp(label, "\xd0\x96" FFFD));
	kfree(label);
}

/* Whether the name is listed, and leads back to its own entry.  @created is for a new one. */
static bool is_found(const u16 *units, int count, int created)
{
	static __le16 disk[NAME_MAX], wanted[NAME_MAX];
	static char listed[3 * NAME_MAX];
	struct qstr name = QSTR_INIT(listed, 0);
	int len;

	for (int i = 0; i < count; i++)
		disk[i] = cpu_to_le16(units[i]);
	len = name_from_disk(disk, count, listed);
	if (len < 0)
		return false;
	name.len = len;
	expect(new_name_to_disk(&name, wanted, NAME_MAX) == created);
	expect(name_to_disk(&name, wanted, NAME_MAX) == count && !memcmp(disk, wanted, 2 * count));
	return true;
}

static void names_from_windows(void)
{
	static const u16 longest[NAME_MAX] = { [0 ... NAME_MAX - 1] = 0x93e1 };

	expect(is_found((u16[]){ 'a', 0xd800 }, 2, -EINVAL));
	expect(is_found((u16[]){ 'a', 0xd801 }, 2, -EINVAL));
	expect(is_found((u16[]){ 'a', 0xfffd }, 2, 2));
	expect(is_found((u16[]){ '.', '.', '.' }, 3, 3));
	expect(is_found(longest, NAME_MAX / 3, NAME_MAX / 3));
	expect(is_found(longest, NAME_MAX, -ENAMETOOLONG));

	expect(!is_found((u16[]){ 'a', '/', 'b' }, 3, 0));
	expect(!is_found((u16[]){ 'a', 0, 'b' }, 3, 0));
	for (int count = 0; count <= 2; count++)
		expect(!is_found((u16[]){ '.', '.' }, count, 0));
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

/* Long enough for the vector code, even with the registers of insmod to save */
static void long_label(void)
{
	static __le16 disk[2000];
	char *label;

	memset(disk, 0x4e, sizeof(disk) - sizeof(*disk));
	label = label_from_disk(disk, SIZE_MAX);
	expect(label && strlen(label) == 3 * (ARRAY_SIZE(disk) - 1) &&
	       !memcmp(label + 3000, "\xe4\xb9\x8e", 3));
	kfree(label);
}

static int __init mymodule_init(void)
{
	names();
	stream();
	utf16();
	names_from_windows();
	long_label();
	fields();
	pieces();
	characters();
	return failures ? -EINVAL : 0;
}
module_init(mymodule_init);

MODULE_DESCRIPTION("Runs the examples of utf8lookup's manual");
MODULE_LICENSE("GPL");
