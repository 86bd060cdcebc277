// SPDX-License-Identifier: GPL-2.0
/* scan: list what would go wrong if a tree moved into a casefolded directory. */

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/ioctl.h>

#include "utf8casefold.h"

struct name {
	/* Of its folding.  Sorting by this first saves folding each name many times. */
	ext2_dirhash_t hash;
	char *text;
};

struct listing {
	struct name *names;
	size_t count, room;
	/* Whether this directory, or one above it, is casefolded */
	bool should_fold;
};

static const struct ext2fs_nls_table *encoding;
static int scan_flags;

bool is_casefolded(int fd)
{
	int flags;

	return !ioctl(fd, EXT2_IOC_GETFLAGS, &flags) && flags & EXT4_CASEFOLD_FL;
}

static bool parent_is_casefolded(int fd)
{
	int parent = openat(fd, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool folded = is_casefolded(parent);

	close(parent);
	return folded;
}

static void add(struct listing *listing, const char *text)
{
	struct name name = { .text = must(strdup(text)) };

	ext2fs_dirhash2(EXT2_HASH_HALF_MD4, text, strlen(text), encoding, EXT4_CASEFOLD_FL, NULL,
			&name.hash, NULL);
	if (listing->count == listing->room) {
		listing->room = 2 * listing->room + 16;
		listing->names = must(reallocarray(listing->names, listing->room, sizeof(name)));
	}
	listing->names[listing->count++] = name;
}

static void *enter(const char *path, int fd, void *parent)
{
	bool expected = parent ? ((struct listing *)parent)->should_fold : parent_is_casefolded(fd);
	struct listing *listing = must(calloc(1, sizeof(*listing)));
	bool folded = is_casefolded(fd);

	if (expected && !folded && report_path(path, scan_flags))
		puts(": not casefolded, although a directory above it is");
	listing->should_fold = expected || folded;
	/* With an ignorable code point, a name can fold to one of these. */
	add(listing, ".");
	add(listing, "..");
	return listing;
}

static void visit(const char *path, const char *name, void *parent)
{
	if (!report_if_invalid(path, name, scan_flags) && parent)
		add(parent, name);
}

static int compare_foldings(const struct name *one, const struct name *other)
{
	if (one->hash != other->hash)
		return one->hash < other->hash ? -1 : 1;
	return ext2fs_casefold_cmp(encoding, (unsigned char *)one->text, strlen(one->text),
				   (unsigned char *)other->text, strlen(other->text));
}

static int by_folding(const void *a, const void *b)
{
	const struct name *one = a, *other = b;

	return compare_foldings(one, other) ?: strcmp(one->text, other->text);
}

static void report_collision(const char *dir, const char *name, const char *other)
{
	char *path = formatted("%s%s%s", dir, dir[strlen(dir) - 1] == '/' ? "" : "/", name);

	if (report_path(path, scan_flags)) {
		fputs(": collides with ", stdout);
		print_escaped(stdout, other);
		putchar('\n');
	}
	free(path);
}

/* Of the names that fold alike, one can stay.  The others are listed. */
static void leave(const char *path, void *data)
{
	struct listing *listing = data;
	struct name *names = listing->names;

	qsort(names, listing->count, sizeof(*names), by_folding);
	for (size_t first = 0, i = 1; i < listing->count; i++) {
		if (compare_foldings(&names[first], &names[i]))
			first = i;
		else
			report_collision(path, names[i].text, names[first].text);
	}
	while (listing->count)
		free(names[--listing->count].text);
	free(names);
	free(listing);
}

int scan(int flags, char **paths)
{
	struct visitor visitor = { visit, enter, leave, .one_filesystem = flags & ONE_FILESYSTEM };

	encoding = must((void *)ext2fs_load_nls_table(EXT4_ENC_UTF8_12_1));
	scan_flags = flags;
	return report_total(&visitor, "listed", walk(paths, &visitor));
}
