// SPDX-License-Identifier: GPL-2.0
/*
 * Try every operation on awkward names, and print each errno, so that two
 * kernels can be compared.
 *
 *   names ERRNOS DIR		ERRNOS is what creating an invalid name may give
 *   names list DIR		read all that is in DIR, by lookup of each name
 *   names casefold DIR		chattr +F, which busybox lacks
 */

#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <linux/fs.h>

/* @unit, @count times, and then @tail. */
static const struct name {
	const char *label;
	bool valid;
	const char *tail, *unit;
	int count;
} names[] = {
	{ "ASCII", true, "Readme.txt", "", 0 },
	{ "ASCII in another case", true, "README.TXT", "", 0 },
	{ "composed", true, "caf\xc3\xa9", "", 0 },
	{ "decomposed", true, "cafe\xcc\x81", "", 0 },
	{ "CJK", true, "\xe9\x8f\xa1.txt", "", 0 },
	{ "Hangul", true, "\xed\x95\x9c\xea\xb8\x80", "", 0 },
	{ "emoji", true, "\xf0\x9f\x94\xa5", "", 0 },
	{ "heart with selector", true, "\xe2\x9d\xa4\xef\xb8\x8f", "", 0 },
	{ "heart alone", true, "\xe2\x9d\xa4", "", 0 },
	{ "byte-order mark", true, "\xef\xbb\xbfx", "", 0 },
	{ "noncharacter", true, "x\xef\xb7\x90", "", 0 },
	{ "unassigned", true, "x\xf1\x90\x80\x80", "", 0 },
	{ "last code point", true, "x\xf4\x8f\xbf\xbf", "", 0 },
	{ "255 bytes of ASCII", true, "", "a", 255 },
	{ "255 bytes of CJK", true, "", "\xe9\x8f\xa1", 85 },
	{ "255 bytes of emoji", true, "end", "\xf0\x9f\x94\xa5", 63 },
	{ "Latin-1 cafe", false, "caf\xe9", "", 0 },
	{ "Latin-1 Aepfel", false, "\xc4pfel", "", 0 },
	{ "lone FF", false, "\xff", "", 0 },
	{ "ends in E0", false, "voil\xe0", "", 0 },
	{ "stray continuation", false, "x\x80y", "", 0 },
	{ "overlong slash", false, "x\xc0\xafy", "", 0 },
	{ "overlong NUL", false, "x\xc0\x80y", "", 0 },
	{ "overlong of 3", false, "x\xe0\x9f\xbf", "", 0 },
	{ "overlong of 4", false, "x\xf0\x8f\xbf\xbf", "", 0 },
	{ "surrogate", false, "x\xed\xa0\xbd\xed\xb4\xa5", "", 0 },
	{ "too large", false, "x\xf4\x90\x80\x80", "", 0 },
	{ "five bytes", false, "x\xf8\x88\x80\x80\x80", "", 0 },
	{ "too short", false, "x\xe9\x8fy", "", 0 },
	{ "truncated", false, "x\xf0\x9f\x94", "", 0 },
	{ "cut at byte 255", false, "\xd0", "\xd0\xb6", 127 },
	{ "emoji cut at byte 255", false, "\xf0\x9f\x94", "\xf0\x9f\x94\xa5", 63 },
};

static int create(const char *path, const char *contents)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL, 0644);

	if (fd < 0 || write(fd, contents, strlen(contents)) < 0)
		return -1;
	return close(fd);
}

static const char *errno_name(int error)
{
	return error ? strerrorname_np(error) : "0";
}

static int show(const char *operation, int ret)
{
	int error = ret < 0 ? errno : 0;

	printf(" %s=%s", operation, errno_name(error));
	return error;
}

static const char *in(const char *folder, const char *name)
{
	static char path[600];

	mkdir(folder, 0755);
	snprintf(path, sizeof(path), "%s/%s", folder, name);
	return path;
}

static bool exercise(const struct name *entry, const char *refusals)
{
	char name[256] = "";
	bool exists, right;
	int i, error;

	for (i = 0; i < entry->count; i++)
		strcat(name, entry->unit);
	strcat(name, entry->tail);

	/* Each operation has a folder, in which equivalent names collide. */
	printf("%s:", entry->label);
	show("lookup", access(in("create", name), F_OK));
	error = show("create", create(in("create", name), entry->label));
	exists = !show("lookup", access(in("create", name), F_OK));
	show("mkdir", mkdir(in("mkdir", name), 0755));
	create("source", entry->label);
	show("link", link("source", in("link", name)));
	show("symlink", symlink(name, in("symlink", name)));
	show("rename", rename("source", in("rename", name)));
	unlink("source");

	if (entry->valid)
		right = exists && (!error || error == EEXIST);
	else
		right = exists == !error && strstr(refusals, errno_name(error));
	puts(right ? "" : " WRONG");
	return right;
}

static bool list(const char *folder)
{
	struct dirent **entries;
	int count, i, j;
	bool whole;

	count = chdir(folder) ? -1 : scandir(".", &entries, NULL, alphasort);
	whole = count >= 0;
	for (i = 0; i < count; i++) {
		const char *name = entries[i]->d_name;
		char contents[256] = "";
		struct stat st;

		if (!strcmp(name, ".") || !strcmp(name, ".."))
			continue;
		for (j = 0; name[j]; j++)
			printf("%02hhx", name[j]);
		if (show("lookup", lstat(name, &st))) {
			whole = false;
		} else if (S_ISDIR(st.st_mode)) {
			puts(" {");
			whole &= list(name);
			printf("}");
		} else if (S_ISLNK(st.st_mode)) {
			whole &= readlink(name, contents, sizeof(contents) - 1) > 0 &&
				 !strcmp(contents, name);
		} else {
			int fd = open(name, O_RDONLY);

			whole &= read(fd, contents, sizeof(contents) - 1) > 0;
			printf(" %s", contents);
			close(fd);
		}
		puts("");
	}
	return !chdir("..") && whole;
}

int main(int argc, char **argv)
{
	bool right = true;
	size_t i;

	if (argc == 3 && !strcmp(argv[1], "list"))
		return !list(argv[2]);
	if (argc == 3 && !strcmp(argv[1], "casefold"))
		return !!ioctl(open(argv[2], O_RDONLY), FS_IOC_SETFLAGS, &(int){ FS_CASEFOLD_FL });
	if (argc != 3 || chdir(argv[2])) {
		fputs("usage: names ERRNOS|list|casefold DIR\n", stderr);
		return 2;
	}
	for (i = 0; i < sizeof(names) / sizeof(*names); i++)
		right &= exercise(&names[i], argv[1]);
	return !right;
}
