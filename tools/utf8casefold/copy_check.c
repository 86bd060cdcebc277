// SPDX-License-Identifier: GPL-2.0
/* Before a copy: list all that it would lose, overwrite or expose.  It changes nothing. */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <search.h>
#include <string.h>
#include <unistd.h>
#include <sys/xattr.h>

#include "utf8casefold.h"

/* A directory of the source, and the one that it would become */
struct place {
	struct name *name;
	bool exists, folds;
	/* If it exists, the names in it as they are stored, for tfind() */
	void *names;
	bool is_empty;
};

static struct copy *copy;
static int result;

static void list_names(struct place *place, const char *target)
{
	DIR *dir = opendir(target);
	const struct dirent *entry;

	if (!dir) {
		result = complain(target, "%m");
		return;
	}
	place->exists = true;
	place->folds = is_casefolded(dirfd(dir));
	place->is_empty = true;
	while ((entry = readdir(dir))) {
		const char *name = entry->d_name;

		must(tsearch(must(strdup(name)), &place->names, by_text));
		if (strcmp(name, ".") && strcmp(name, "..") && strcmp(name, "lost+found") &&
		    strcmp(name, COPY_MARKER))
			place->is_empty = false;
	}
	closedir(dir);
}

/* Whether @part has all the bytes of @whole, or only some first ones. */
static bool is_start_of(const char *part, const char *whole)
{
	FILE *one = fopen(part, "re"), *other = fopen(whole, "re");
	static char ours[1 << 16], theirs[sizeof(ours)];
	bool same = one && other;
	size_t len;

	while (same && (len = fread(ours, 1, sizeof(ours), one)))
		same = fread(theirs, 1, len, other) == len && !memcmp(ours, theirs, len);
	same = same && !ferror(one);
	if (one)
		fclose(one);
	if (other)
		fclose(other);
	return same;
}

static bool links_are_equal(const char *one, const char *other)
{
	char ours[PATH_MAX], theirs[PATH_MAX];
	ssize_t len = readlink(one, ours, sizeof(ours));

	return len >= 0 && readlink(other, theirs, sizeof(theirs)) == len &&
	       !memcmp(ours, theirs, len);
}

/* Whether overwriting @target, which has the same type as @path, would lose no byte. */
static bool holds_nothing_else(const char *path, const struct stat *source, const char *target,
			       const struct stat *st)
{
	if (S_ISLNK(st->st_mode))
		return links_are_equal(path, target);
	if (!S_ISREG(st->st_mode))
		return st->st_rdev == source->st_rdev;
	/* Completing a file in place would change it under its other names too. */
	return (st->st_size == source->st_size || st->st_nlink == 1) && is_start_of(target, path);
}

/* The differences that an unfinished copy explains.  @place is NULL unless it is a directory. */
static unsigned int unfinished(const struct stat *source, const struct stat *st,
			       const struct place *place)
{
	const unsigned int rights = IN_OWNER | IN_GROUP | IN_MODE;

	if (!place || place->is_empty)
		return ~IN_TYPE;
	/* rsync gives a directory its rights before its contents, but may add the owner's. */
	return ~(IN_TYPE | rights) | IN_MODE * !((source->st_mode ^ st->st_mode) & ~0700);
}

/* How what is at @target differs from @path, beyond what this run may put right. */
static unsigned int compare(const char *path, const char *target, const struct place *place,
			    bool is_top)
{
	struct traits source, there;
	unsigned int differences;

	if (!traits_read(path, &source) || !traits_read(target, &there)) {
		result = complain(path, "%m");
		return 0;
	}
	traits_read_flags(path, &source);
	traits_read_flags(target, &there);
	/* The source is unlocked to be removed, and the top is locked after the marker has gone. */
	source.flags |= there.flags & LOCKING_FLAGS;
	if (is_top)
		there.flags |= source.flags & LOCKING_FLAGS;

	differences = traits_compare(&source, &there);
	copy->needs_rsync |= differences & ~(IN_FLAGS | IN_PROJECT);
	if (copy->resumes || (is_top && place->is_empty))
		differences &= ~unfinished(&source.st, &there.st, place);
	if (!differences && !place && !holds_nothing_else(path, &source.st, target, &there.st))
		differences = IN_CONTENTS;
	if (place && is_same_file(&source.st, &there.st))
		result = complain(path, "it is mounted in the target too, so it would get no copy");
	traits_free(&source);
	traits_free(&there);
	return differences;
}

static void report(const char *path, const char *what, const char *target,
		   unsigned int differences)
{
	if (!differences || !report_path(path, 0))
		return;
	printf(": %s ", what);
	print_escaped(stdout, target);
	printf(", which differs in %s\n", difference_list(differences));
}

struct trial {
	int fd, error;
};

static void try_attribute(const char *name, const void *value, size_t size, void *data)
{
	struct trial *trial = data;

	/* The trial's file is no directory, and rsync leaves an NFSv4 ACL behind. */
	if (strcmp(name, "system.posix_acl_default") && strcmp(name, "system.nfs4_acl") &&
	    fsetxattr(trial->fd, name, value, size, 0))
		trial->error = errno;
}

/* rsync would copy the file without them, and so without its Windows ACL, say. */
static void check_attributes(const char *path)
{
	static size_t most_that_fitted;
	size_t size = attributes_size(path);
	struct trial trial = {};

	if (size <= most_that_fitted)
		return;
	trial.fd = openat(copy->to_fd, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
	if (trial.fd >= 0)
		visit_attributes(path, try_attribute, &trial);
	close(trial.fd);
	if (!trial.error)
		most_that_fitted = size;
	else if (report_path(path, 0))
		printf(": its extended attributes, of %zu bytes, do not fit the target: %s%s\n",
		       size, strerror(trial.error),
		       trial.error != ENOSPC && trial.error != ERANGE ? "" :
		       "; unless the volume is full, unmount it and run tune2fs -O ea_inode");
}

/* Whether the target has something of that name.  If not, rsync has to make it. */
static bool is_there(const char *path, const char *target, const struct name *name,
		     const struct place *parent, struct stat *st)
{
	/* Looking up a name that folds to "." would make ext4 record a filesystem error. */
	if (parent && (!parent->exists || dots_like(name)))
		errno = ENOENT;
	else if (!lstat(target, st))
		return true;
	/* An unfit name is listed for what it is. */
	if (errno != ENOENT && errno != EINVAL && errno != ENAMETOOLONG)
		result = complain(target, "%m");
	copy->needs_rsync = true;
	check_attributes(path);
	return false;
}

static void *enter(const char *path, int fd, void *data)
{
	struct place *parent = data, *place = must(calloc(1, sizeof(*place)));
	char *source = formatted("%s/.", path), *target = copy_target_of(copy, path);
	struct stat st, top;

	if (!fstat(fd, &st) && !fstat(copy->to_fd, &top) && is_same_file(&st, &top))
		result = complain(path, "the target is mounted here, within the source");
	place->folds = parent && parent->folds;
	place->name = names_add(path, parent ? parent->name : names_add_holder(path, false));
	if (is_there(source, target, place->name, parent, &st)) {
		if (S_ISDIR(st.st_mode))
			list_names(place, target);
		report(path, S_ISDIR(st.st_mode) ? "must not merge with" : "would overwrite",
		       target, compare(source, target, place, !parent));
	}
	if (!parent)
		check_attributes(source);
	copy->meets_casefolding |= place->folds;
	names_mark_directory(place->name, place->folds);
	free(source);
	free(target);
	return place;
}

static void leave(const char *path, void *place)
{
	tdestroy(((struct place *)place)->names, free);
	free(place);
}

static void check_file(const char *path, const char *name, struct place *parent)
{
	char *target = copy_target_of(copy, path);
	struct stat st;

	if (is_there(path, target, names_add(path, parent->name), parent, &st))
		report(path, "would overwrite", target,
		       tfind(name, &parent->names, by_text) ? compare(path, target, NULL, false) :
							      IN_SPELLING);
	free(target);
}

static void visit(const char *path, const char *name, void *data);

static struct visitor visitor = { visit, enter, leave };

static void visit(const char *path, const char *name, void *data)
{
	struct place *parent = data;

	/* rsync would enter it, and nothing in it would have been checked. */
	if (visitor.was_skipped || (!parent && !visitor.was_entered))
		result = complain(path, "this directory cannot be checked, so move or unmount it");
	if (!parent)
		return;
	if (parent->folds)
		report_if_unfit(path, name, 0);
	if (!strcasecmp(name, COPY_MARKER) && report_path(path, 0))
		puts(": the directory that holds this is an unfinished copy itself");
	if (!visitor.was_entered)
		check_file(path, name, parent);
}

int copy_check(struct copy *planned)
{
	int ret;

	copy = planned;
	ret = walk((char *[]){ copy->from, NULL }, &visitor);
	report_collisions(0, false);
	return report_total(&visitor, "stand in the way", ret ?: result);
}
