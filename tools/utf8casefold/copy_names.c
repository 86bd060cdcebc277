// SPDX-License-Identifier: GPL-2.0
/* Before a copy: list the names that would collide in the target, or that it cannot store. */

#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "copy.h"

/* A directory of the source, and the one that it would become */
struct place {
	struct name *name;
	bool exists, folds;
};

static struct trees *trees;

static void *enter(const char *path, int fd, void *data)
{
	struct place *parent = data, *place = must(calloc(1, sizeof(*place)));
	char *target = target_of(trees, path);
	int there = parent && (!parent->exists || folds_to_dots(basename(path))) ? -1 :
		    open(target, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);

	place->exists = there >= 0;
	place->folds = place->exists ? is_casefolded(there) : parent && parent->folds;
	if (place->exists)
		close(there);
	place->name = names_add(path, parent ? parent->name : names_add_holder(path, false));
	/* Other ways of ignoring case are taken for casefolding.  The judge has the last word. */
	names_mark_directory(place->name, place->folds || trees->ignores_case);
	trees->meets_casefolding |= place->folds || trees->ignores_case;
	free(target);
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

	if (!parent)
		return;
	if (parent->folds || strlen(name) > NAME_MAX)
		report_if_unfit(path, name, 0);
	if ((!strcasecmp(name, COPY_MARKER) || !strcasecmp(name, COPY_TRIAL)) &&
	    report_path(path, 0))
		puts(": the directory that holds this is an unfinished copy itself; finish that first");
	if (!visitor.was_entered)
		names_add(path, parent->name);
}

/* Returns FOUND if anything has been listed, here or earlier. */
int check_names(struct trees *these)
{
	int ret;

	trees = these;
	ret = walk((char *[]){ trees->from, NULL }, &visitor);
	if (report_collisions(0, false))
		complain(NULL, "the target ignores case, so rename the names that collide");
	return report_total(&visitor, "stand in the way", ret);
}
