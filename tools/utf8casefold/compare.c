// SPDX-License-Identifier: GPL-2.0
/*
 * The judge of a copy: the comparison of two trees, in both directions.  It changes nothing.
 *
 * It walks the source, and ticks each name off in the listing of the target's directory.
 * What is left of the listings at the end is only in the target.  They are kept until
 * then, since directories that are far apart in the source may have merged.
 */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <search.h>
#include <string.h>
#include <unistd.h>
#include <sys/sysmacros.h>

#include "copy.h"

/* The files whose contents are on their way from the disk.  Each holds two descriptors. */
#define QUEUE	128

/* What is known of one file, for tsearch().  Both of these start with it. */
struct identity {
	dev_t dev;
	ino_t ino;
};

struct listing {
	struct identity directory;
	char *path;
	bool is_top;
	/* Each name as it is stored, after a byte that says whether the source has it */
	void *names;
};

/* A file that has hard links on either side */
struct link {
	struct identity file;
	struct link *partner;
	bool is_compared;
	int contents;
};

/* What enter() knows of a directory of the source */
struct place {
	/* NULL if the target has no such directory */
	struct listing *listing;
	/* Whether it has been reported already that nothing below can be compared */
	bool is_hopeless;
};

static struct trees *trees;
static const struct judge *judge;
static void *listings, *source_links, *copy_links;
static struct waiting {
	struct pair pair;
	struct link *link;
} queue[QUEUE];
static size_t queued, dequeued;
static int result;

static int by_identity(const void *a, const void *b)
{
	const struct identity *one = a, *other = b;

	return (one->ino > other->ino) - (one->ino < other->ino) ?:
	       (one->dev > other->dev) - (one->dev < other->dev);
}

static struct identity identity_of(const struct statx *st)
{
	return (struct identity){ makedev(st->stx_dev_major, st->stx_dev_minor), st->stx_ino };
}

/* The node of @tree for a file.  A new one has @size bytes, which are 0 after the identity. */
static void *node_for(void **tree, struct identity file, size_t size)
{
	struct identity **found = tfind(&file, tree, by_identity), *node;

	if (found)
		return *found;
	node = must(calloc(1, size));
	*node = file;
	must(tsearch(node, tree, by_identity));
	return node;
}

static int by_listed_name(const void *one, const void *other)
{
	return strcmp((char *)one + 1, (char *)other + 1);
}

static struct listing *list(const char *path, const struct traits *directory, bool is_top)
{
	struct listing *listing = node_for(&listings, identity_of(&directory->st),
					   sizeof(*listing));
	const struct dirent *entry;
	DIR *dir;

	if (listing->path)
		return listing;
	listing->path = must(strdup(is_top ? trees->to : path));
	listing->is_top = is_top;
	dir = opendir(path);
	while (dir && (errno = 0, entry = readdir(dir))) {
		if (strcmp(entry->d_name, ".") && strcmp(entry->d_name, ".."))
			must(tsearch(formatted("-%s", entry->d_name), &listing->names,
				     by_listed_name));
	}
	if (errno)
		result = complain(path, "%m");
	if (dir)
		closedir(dir);
	return listing;
}

static bool tick_off(struct listing *listing, const char *name)
{
	char *key = formatted("-%s", name), **found = tfind(key, &listing->names, by_listed_name);

	free(key);
	if (found)
		**found = '+';
	return found;
}

static bool is_mount(const struct traits *file)
{
	return file->st.stx_attributes & (STATX_ATTR_MOUNT_ROOT | STATX_ATTR_AUTOMOUNT);
}

/* Read the target's side of a pair.  @parent is NULL for the top. */
static bool read_copy(struct pair *pair, const char *name, const struct place *parent)
{
	bool is_listed = !parent || (parent->listing && tick_off(parent->listing, name));

	/*
	 * A name that is not listed may lead to one that is spelt otherwise.  But looking up a
	 * name that folds to "." would make ext4 record a filesystem error.
	 */
	if (!is_listed && (!parent->listing || !parent->listing->names || folds_to_dots(name))) {
		pair->differences |= ONLY_IN_SOURCE;
	} else if (traits_read(pair->to, &pair->copy)) {
		pair->differences |= traits_compare(&pair->source, &pair->copy) |
				     IN_MOUNT * (parent && is_mount(&pair->copy));
		/* Directories merge.  The stored spelling stays unticked unless a twin has it. */
		if (!is_listed && !S_ISDIR(pair->copy.st.stx_mode))
			pair->differences |= IN_SPELLING;
	} else if (!is_listed && (errno == ENOENT || errno == EINVAL || errno == ENAMETOOLONG)) {
		pair->differences |= ONLY_IN_SOURCE;
	} else {
		result = complain(pair->to, "%m");
		return false;
	}
	return true;
}

/* False if that has failed, and has been reported.  Call pair_free() either way. */
static bool read_pair(struct pair *pair, const char *path, const struct place *parent)
{
	*pair = (struct pair){ trees, formatted(parent ? "%s" : "%s/.", path),
			       target_of(trees, path), { .fd = -1 }, { .fd = -1 }, !parent };
	if (strlen(pair->from) >= PATH_MAX || strlen(pair->to) >= PATH_MAX) {
		pair->differences = TOO_DEEP;
		return true;
	}
	if (!traits_read(pair->from, &pair->source)) {
		result = complain(path, "%m");
		return false;
	}
	if (parent && is_mount(&pair->source))
		pair->differences = IN_MOUNT;
	return read_copy(pair, basename(path), parent);
}

void pair_free(struct pair *pair)
{
	traits_free(&pair->source);
	traits_free(&pair->copy);
	free(pair->from);
	free(pair->to);
}

static void conclude(struct pair *pair)
{
	pair->differences = beyond_allowances(pair) | (pair->differences & judge->also);
	if (pair->differences)
		judge->differs(pair);
	pair_free(pair);
}

/* Each file of the source has to be one file of the target, and the other way round. */
static struct link *compare_links(struct pair *pair)
{
	struct link *source, *copy;

	if (pair->source.st.stx_nlink < 2 && pair->copy.st.stx_nlink < 2)
		return NULL;
	source = node_for(&source_links, identity_of(&pair->source.st), sizeof(*source));
	copy = node_for(&copy_links, identity_of(&pair->copy.st), sizeof(*copy));
	if (!source->partner && !copy->partner) {
		source->partner = copy;
		copy->partner = source;
	}
	if (source->partner == copy)
		return source;
	pair->differences |= IN_LINKS;
	return NULL;
}

static void dequeue(void)
{
	struct waiting *next = &queue[dequeued++ % QUEUE];
	struct link *link = next->link ?: &(struct link){};

	if (!link->is_compared)
		link->contents = contents_compare(&next->pair);
	link->is_compared = true;
	if (link->contents < 0)
		result = complain(next->pair.to, "cannot be compared: %m");
	else
		next->pair.differences |= link->contents;
	conclude(&next->pair);
}

static void enqueue(struct pair *pair)
{
	if (!contents_fetch(pair))
		result = complain(pair->to, "cannot be read from the disk: %m");
	if (queued - dequeued == QUEUE)
		dequeue();
	queue[queued % QUEUE].link = compare_links(pair);
	queue[queued++ % QUEUE].pair = *pair;
}

/* What TO gives to each new file, and will go on giving once it has the traits of FROM */
static void note_top(const struct pair *top)
{
	trees->handed_flags = top->copy.flags & ~top->source.flags & KEPT_FLAGS & ~LOCKING_FLAGS;
	trees->handed_project = top->source.project ? 0 : top->copy.project;
	trees->is_encrypted = top->copy.st.stx_attributes & STATX_ATTR_ENCRYPTED;
}

static void *enter(const char *path, int fd, void *data)
{
	struct place *parent = data, *place = must(calloc(1, sizeof(*place)));
	struct pair pair;

	place->is_hopeless = true;
	if (parent && parent->is_hopeless)
		return place;
	if (read_pair(&pair, path, parent) && !(pair.differences & (IN_MOUNT | TOO_DEEP))) {
		place->is_hopeless = false;
		if (!(pair.differences & (ONLY_IN_SOURCE | IN_TYPE)))
			place->listing = list(pair.to, &pair.copy, !parent);
	}
	if (!parent)
		note_top(&pair);
	pair_free(&pair);
	return place;
}

static void leave(const char *path, void *place)
{
	free(place);
}

static void visit(const char *path, const char *name, void *data);

static struct visitor visitor = { visit, enter, leave };

static void visit(const char *path, const char *name, void *data)
{
	const struct place *parent = data;
	struct pair pair;

	if (parent && parent->is_hopeless)
		return;
	if (!read_pair(&pair, path, parent)) {
		pair_free(&pair);
		return;
	}
	if (S_ISDIR(pair.source.st.stx_mode) && !visitor.was_entered &&
	    !(pair.differences & IN_MOUNT))
		result = complain(path, "this directory cannot be compared");
	if (judge->skips_contents || S_ISDIR(pair.source.st.stx_mode) ||
	    pair.differences & (ONLY_IN_SOURCE | IN_TYPE | TOO_DEEP))
		conclude(&pair);
	else
		enqueue(&pair);
}

static void report_if_unticked(const void *node, VISIT when, void *data)
{
	const char *name = *(char **)node;
	const struct listing *listing = data;

	if ((when == postorder || when == leaf) && *name == '-') {
		struct pair pair = {
			trees, NULL, formatted("%s/%s", listing->path, name + 1), { .fd = -1 },
			{ .fd = -1 }, .is_in_top = listing->is_top, .differences = ONLY_IN_COPY,
		};

		conclude(&pair);
	}
}

static void finish_listing(void *data)
{
	struct listing *listing = data;

	/* After an error, a name may be unticked only because the source could not be read. */
	if (!result)
		twalk_r(listing->names, report_if_unticked, listing);
	tdestroy(listing->names, free);
	free(listing->path);
	free(listing);
}

/* Tell @with of each difference.  Returns 0, or TROUBLE if anything could not be read. */
int compare_trees(struct trees *these, const struct judge *with)
{
	trees = these;
	judge = with;
	/* Only a clean page can be dropped from the cache. */
	if (!judge->skips_contents && syncfs(trees->to_fd))
		return complain(trees->to, "cannot be written to its disk: %m");
	if (walk((char *[]){ trees->from, NULL }, &visitor))
		result = TROUBLE;
	while (dequeued < queued)
		dequeue();
	tdestroy(listings, finish_listing);
	tdestroy(source_links, free);
	tdestroy(copy_links, free);
	listings = NULL;
	source_links = NULL;
	copy_links = NULL;
	return result;
}
