// SPDX-License-Identifier: GPL-2.0
/*
 * scan: list what would go wrong if a tree moved into a casefolded directory.
 *
 * Directories whose names fold alike would merge, so a name can collide with one far
 * away.  The walk therefore keeps every name.  Then each level of the tree is sorted
 * once, from the top, by the directory that a name would end up in and by its folding.
 */

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/stat.h>
#include <linux/utf8lookup.h>

#include "utf8casefold.h"

/* Real hashes are even. */
#define INVALID_NAME	1

struct name {
	/* The directory that holds it, and the first of the names that it collides with */
	struct name *parent, *first;
	/* Of its folding.  Sorting by this first saves folding each name many times. */
	ext2_dirhash_t hash;
	/* Its place in its sorted level */
	unsigned int rank;
	/* For a directory, its note in access.c */
	unsigned int access;
	unsigned int depth:30, is_directory:1;
	/* Whether this directory, or one above it, is casefolded */
	unsigned int should_fold:1;
	char text[];
};

/*
 * Level 1 has the paths of the command line.  Level 0 has the directories that hold them,
 * each as its device and inode, then a NUL, then its path as it was typed.
 */
static struct level {
	struct name **names;
	size_t count, room;
} *levels;
static size_t level_count;

static const struct ext2fs_nls_table *encoding;
static int scan_flags;
/* The walk visits a directory after it has left it, and by then it has been added. */
static bool has_just_left;

static ext2_dirhash_t hash_of(const char *text)
{
	ext2_dirhash_t hash;

	if (utf8_lookup_validate(text, strlen(text)) ||
	    ext2fs_dirhash2(EXT2_HASH_HALF_MD4, text, strlen(text), encoding, EXT4_CASEFOLD_FL,
			    NULL, &hash, NULL))
		return INVALID_NAME;
	return hash;
}

static struct name *add(struct name *parent, const char *text, size_t len)
{
	struct name *name = must(calloc(1, sizeof(*name) + len + 1));
	struct level *level;

	memcpy(name->text, text, len);
	name->parent = parent;
	name->depth = parent ? parent->depth + 1 : 0;
	name->hash = hash_of(name->text);
	if (name->depth == level_count) {
		levels = must(reallocarray(levels, ++level_count, sizeof(*levels)));
		levels[name->depth] = (struct level){};
	}
	level = &levels[name->depth];
	if (level->count == level->room) {
		level->room = 2 * level->room + 4;
		level->names = must(reallocarray(level->names, level->room, sizeof(name)));
	}
	level->names[level->count++] = name;
	return name;
}

/* Paths that lie in one directory, as those of a wildcard do, can collide with each other. */
static struct name *add_argument(const char *path)
{
	size_t end = strlen(path), start;
	struct name *holder;
	struct stat st = {};
	char *folder, *text;

	while (end > 1 && path[end - 1] == '/')
		end--;
	for (start = end; start && path[start - 1] != '/';)
		start--;
	folder = must(strndup(path, start));
	stat(start ? folder : ".", &st);
	text = formatted("%llx:%llx %s", (unsigned long long)st.st_dev,
			 (unsigned long long)st.st_ino, folder);
	holder = add(NULL, text, strlen(text));
	*strchr(holder->text, ' ') = '\0';
	free(folder);
	free(text);
	return add(holder, path + start, end - start);
}

static struct name *add_path(const char *path, struct name *parent)
{
	return parent ? add(parent, basename(path), strlen(basename(path))) : add_argument(path);
}

static bool parent_is_casefolded(int fd)
{
	int parent = openat(fd, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool folded = is_casefolded(parent);

	close(parent);
	return folded;
}

static void *enter(const char *path, int fd, void *parent)
{
	struct name *dir = add_path(path, parent);
	bool expected = parent ? dir->parent->should_fold : parent_is_casefolded(fd);
	bool folded = is_casefolded(fd);

	if (expected && !folded && report_path(path, scan_flags))
		puts(": not casefolded, although a directory above it is");
	dir->should_fold = expected || folded;
	dir->is_directory = true;
	dir->access = access_note(fd);
	return dir;
}

static void leave(const char *path, void *dir)
{
	has_just_left = true;
}

static void visit(const char *path, const char *name, void *parent)
{
	/* vfat, exfat and ntfs3 allow 255 units of UTF-16, which can be three times as much. */
	if (!report_if_invalid(path, name, scan_flags) && strlen(name) > NAME_MAX &&
	    report_path(path, scan_flags))
		printf(": too long: it has %zu bytes, and ext4 allows %d\n", strlen(name),
		       NAME_MAX);
	if (!has_just_left)
		add_path(path, parent);
	has_just_left = false;
}

static int compare_numbers(unsigned int one, unsigned int other)
{
	return (one > other) - (one < other);
}

static int compare_foldings(const char *one, const char *other)
{
	return ext2fs_casefold_cmp(encoding, (unsigned char *)one, strlen(one),
				   (unsigned char *)other, strlen(other));
}

/* 0 if the two would be one name in a casefolded tree.  The level above is done. */
static int compare_targets(const struct name *one, const struct name *other)
{
	if (!one->parent)
		return strcmp(one->text, other->text);
	return compare_numbers(one->parent->first->rank, other->parent->first->rank) ?:
	       compare_numbers(one->hash, other->hash) ?:
	       one->hash == INVALID_NAME ? strcmp(one->text, other->text) :
	       compare_foldings(one->text, other->text);
}

static int by_target(const void *a, const void *b)
{
	const struct name *one = *(struct name **)a, *other = *(struct name **)b;

	return compare_targets(one, other) ?: strcmp(one->text, other->text) ?:
	       one->parent ? compare_numbers(one->parent->rank, other->parent->rank) : 0;
}

static void find_collisions(const struct level *level)
{
	struct name **names = level->names, *first = NULL;

	qsort(names, level->count, sizeof(*names), by_target);
	for (size_t i = 0; i < level->count; i++) {
		if (!first || compare_targets(first, names[i]))
			first = names[i];
		names[i]->rank = i;
		names[i]->first = first;
		/* A path that was given twice does not collide with itself. */
		if (names[i]->depth == 1 && first != names[i] &&
		    !strcmp(names[i - 1]->text, names[i]->text))
			names[i]->first = names[i];
	}
}

/* The caller frees it. */
static char *path_of(const struct name *name)
{
	const struct name *part;
	const char *folder;
	char *path, *end;
	size_t len = 0;

	for (part = name; part->parent; part = part->parent)
		len += strlen(part->text) + 1;
	folder = strchr(part->text, '\0') + 1;
	path = must(malloc(strlen(folder) + len));
	end = stpcpy(path, folder) + len;
	for (part = name; part->parent; part = part->parent) {
		*--end = part == name ? '\0' : '/';
		end -= strlen(part->text);
		memcpy(end, part->text, strlen(part->text));
	}
	/* The root has an empty name after its slash. */
	if (!strcmp(folder, "/") && path[1] == '/')
		memmove(path, path + 1, strlen(path));
	return path;
}

static void report(const struct name *name, const char *other, const char *remark)
{
	char *path = path_of(name);

	if (report_path(path, scan_flags)) {
		fputs(": collides with ", stdout);
		print_escaped(stdout, other);
		puts(remark);
	}
	free(path);
}

/* Of the names that fold alike, the first can stay.  The others are listed. */
static void report_collision(const struct name *name)
{
	const struct name *first = name->first;
	bool merges = name->is_directory && first->is_directory;
	const char *rights = merges ? access_differences(name->access, first->access) : NULL;
	const char *remark = rights ? formatted("; they must not merge, since they differ in %s",
						rights) : NULL;
	char *other;

	if (name->depth == 1 || name->parent == first->parent) {
		report(name, first->text, remark ?: "");
	} else if (!merges || rights || strcmp(name->text, first->text)) {
		other = path_of(first);
		report(name, other, remark ?: merges ? "; the two directories would merge" : "");
		free(other);
	}
}

/* With an ignorable code point, a name can fold to one that every directory has. */
static const char *dots_like(const struct name *name)
{
	static const char * const dots[] = { ".", ".." };
	static ext2_dirhash_t hashes[2];

	for (int i = 0; i < 2; i++) {
		hashes[i] = hashes[i] ?: hash_of(dots[i]);
		if (name->hash == hashes[i] && strcmp(name->text, dots[i]) &&
		    !compare_foldings(name->text, dots[i]))
			return dots[i];
	}
	return NULL;
}

/* The deepest come first, so that each path is still right when those before it are renamed. */
static void report_collisions(void)
{
	for (size_t depth = 0; depth < level_count; depth++)
		find_collisions(&levels[depth]);
	for (size_t depth = level_count; depth-- > 1;) {
		for (size_t i = 0; i < levels[depth].count; i++) {
			const struct name *name = levels[depth].names[i];

			if (dots_like(name))
				report(name, dots_like(name), "");
			else if (name->first != name && name->hash != INVALID_NAME)
				report_collision(name);
		}
	}
	flush_output();
}

int scan(int flags, char **paths)
{
	struct visitor visitor = { visit, enter, leave, .one_filesystem = flags & ONE_FILESYSTEM };
	int ret;

	encoding = must((void *)ext2fs_load_nls_table(EXT4_ENC_UTF8_12_1));
	scan_flags = flags;
	ret = walk(paths, &visitor);
	report_collisions();
	return report_total(&visitor, "listed", ret);
}
