// SPDX-License-Identifier: GPL-2.0
/*
 * The names that could not move into a casefolded directory as they are.
 *
 * Directories whose names fold alike would merge, so a name can collide with one far
 * away.  The walk therefore keeps every name.  Then each level of the tree is sorted
 * once, from the top, by the directory that a name would end up in and by its folding.
 */

#include <limits.h>
#include <string.h>
#include <linux/utf8lookup.h>

#include "copy.h"

/* For a name that is compared by its bytes.  Real hashes are even. */
#define UNFOLDED	1

struct name {
	/* The directory that holds it, and the first of the names that it collides with */
	struct name *parent, *first;
	/* Of its folding.  Sorting by this first saves folding each name many times. */
	ext2_dirhash_t hash;
	/* Its place in its sorted level */
	unsigned int rank;
	unsigned int depth:30, is_directory:1;
	/* For a directory, whether it would be casefolded */
	unsigned int folds:1;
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

static ext2_dirhash_t hash_of(const char *text)
{
	ext2_dirhash_t hash;

	encoding = encoding ?: must((void *)ext2fs_load_nls_table(EXT4_ENC_UTF8_12_1));
	if (utf8_lookup_validate(text, strlen(text)) ||
	    ext2fs_dirhash2(EXT2_HASH_HALF_MD4, text, strlen(text), encoding, EXT4_CASEFOLD_FL,
			    NULL, &hash, NULL))
		return UNFOLDED;
	return hash;
}

static struct name *add(struct name *parent, const char *text, size_t len)
{
	struct name *name = must(calloc(1, sizeof(*name) + len + 1));
	struct level *level;

	memcpy(name->text, text, len);
	name->parent = parent;
	name->depth = parent ? parent->depth + 1 : 0;
	name->hash = parent && parent->folds ? hash_of(name->text) : UNFOLDED;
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

/* Where the last component of @path starts.  @end receives where it ends. */
static size_t last_component(const char *path, size_t *end)
{
	size_t start;

	for (*end = strlen(path); *end > 1 && path[*end - 1] == '/';)
		--*end;
	for (start = *end; start && path[start - 1] != '/';)
		start--;
	return start;
}

/*
 * The directory that holds a path of the command line.  If it @folds, paths that lie in one
 * directory, as those of a wildcard do, can collide with each other.
 */
struct name *names_add_holder(const char *path, bool folds)
{
	size_t end, start = last_component(path, &end);
	char *folder = must(strndup(path, start)), *text;
	struct name *holder;
	struct stat st = {};

	stat(start ? folder : ".", &st);
	text = formatted("%llx:%llx %s", (unsigned long long)st.st_dev,
			 (unsigned long long)st.st_ino, folder);
	holder = add(NULL, text, strlen(text));
	*strchr(holder->text, ' ') = '\0';
	holder->folds = folds;
	free(folder);
	free(text);
	return holder;
}

struct name *names_add(const char *path, struct name *parent)
{
	size_t end, start = last_component(path, &end);

	return add(parent, path + start, end - start);
}

void names_mark_directory(struct name *name, bool folds)
{
	name->is_directory = true;
	name->folds = folds;
}

/* List @path if its last component @name is not UTF-8, or is too long. */
void report_if_unfit(const char *path, const char *name, int flags)
{
	/* vfat, exfat and ntfs3 allow 255 units of UTF-16, which can be three times as much. */
	if (!report_if_invalid(path, name, flags) && strlen(name) > NAME_MAX &&
	    report_path(path, flags))
		printf(": too long: it has %zu bytes, and ext4 allows %d\n", strlen(name),
		       NAME_MAX);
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

/* Only names that collide are asked, so the walk need not look at every file. */
static bool is_link(const struct name *name)
{
	char *path = path_of(name);
	struct stat st;
	bool found = !name->is_directory && !lstat(path, &st) && S_ISLNK(st.st_mode);

	free(path);
	return found;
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
	       one->hash == UNFOLDED ? strcmp(one->text, other->text) :
	       compare_foldings(one->text, other->text);
}

/* A link comes after what it collides with, since it may well point there. */
static int by_target(const void *a, const void *b)
{
	const struct name *one = *(struct name **)a, *other = *(struct name **)b;

	if (!one->parent)
		return compare_targets(one, other);
	return compare_targets(one, other) ?: is_link(one) - is_link(other) ?:
	       strcmp(one->text, other->text) ?:
	       compare_numbers(one->parent->rank, other->parent->rank);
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

static void report(const struct name *name, const char *other, const char *remark, int flags)
{
	char *path = path_of(name);

	if (report_path(path, flags)) {
		fputs(": collides with ", stdout);
		print_escaped(stdout, other);
		puts(remark);
	}
	free(path);
}

static bool read_directory(const struct name *name, struct traits *traits)
{
	char *path = path_of(name), *inside = formatted("%s/.", path);
	bool found = traits_read(inside, traits);

	free(inside);
	free(path);
	return found;
}

/* When two directories merge, only one's rights remain.  NULL if that loses nothing. */
static const char *remark_on_merge(const struct name *one, const struct name *other)
{
	struct traits ours, theirs = { .fd = -1 };
	bool found = read_directory(one, &ours) && read_directory(other, &theirs);
	unsigned int differences = found ? traits_compare(&ours, &theirs) & ~IN_DIRECTORY_TIME : 0;

	traits_free(&ours);
	traits_free(&theirs);
	if (!found)
		return formatted("; they cannot be compared: %m");
	return differences ? formatted("; they must not merge, since they differ in %s",
				       difference_list(differences)) : NULL;
}

/* What else to say of a collision.  NULL if it is a merge that loses nothing. */
static const char *remark_on(const struct name *name, const struct name *first)
{
	if (is_link(name))
		return "; it is a symbolic link, which cannot stand beside that";
	if (name->is_directory != first->is_directory)
		return "; only one of them is a directory, so they cannot merge";
	return name->is_directory ? remark_on_merge(name, first) : "";
}

/* Of the names that fold alike, the first can stay.  The others are listed. */
static bool report_collision(const struct name *name, int flags, bool harmless_too)
{
	const struct name *first = name->first;
	const char *remark = remark_on(name, first);
	char *other;

	if (!remark && !harmless_too)
		return false;
	if (name->depth == 1 || name->parent == first->parent) {
		report(name, first->text, remark ?: "", flags);
	} else if (remark || strcmp(name->text, first->text)) {
		other = path_of(first);
		report(name, other, remark ?: "; the two directories would merge", flags);
		free(other);
	}
	return true;
}

/* With an ignorable code point, a name can fold to one that every directory has. */
static const char *dots_like(const char *text, ext2_dirhash_t hash)
{
	static const char * const dots[] = { ".", ".." };
	static ext2_dirhash_t hashes[2];

	for (int i = 0; i < 2; i++) {
		hashes[i] = hashes[i] ?: hash_of(dots[i]);
		if (hash == hashes[i] && strcmp(text, dots[i]) && !compare_foldings(text, dots[i]))
			return dots[i];
	}
	return NULL;
}

bool folds_to_dots(const char *text)
{
	return dots_like(text, hash_of(text));
}

/*
 * The deepest come first, so that each path is still right when those before it are renamed.
 * Returns whether there were any.
 */
bool report_collisions(int flags, bool harmless_too)
{
	bool found = false;

	for (size_t depth = 0; depth < level_count; depth++)
		find_collisions(&levels[depth]);
	for (size_t depth = level_count; depth-- > 1;) {
		for (size_t i = 0; i < levels[depth].count; i++) {
			const struct name *name = levels[depth].names[i];
			const char *dots = dots_like(name->text, name->hash);

			if (dots)
				report(name, dots, "", flags);
			if (dots || (name->first != name &&
				     report_collision(name, flags, harmless_too)))
				found = true;
		}
	}
	flush_output();
	return found;
}
