// SPDX-License-Identifier: GPL-2.0
/* Sorting the judge's findings into work for this run, and obstacles, which are listed. */

#include <libgen.h>
#include <search.h>
#include <string.h>

#include "copy.h"

static struct plan *plan;

static void add_path(void **set, const char *path)
{
	if (!tfind(path, set, by_text))
		must(tsearch(must(strdup(path)), set, by_text));
}

static void obstacle(const char *path, const char *what)
{
	plan->has_obstacles = true;
	if (report_path(path, 0))
		printf(": %s\n", what);
}

static void conflict(const struct pair *pair)
{
	plan->has_obstacles = true;
	plan->has_conflicts = true;
	report_path(pair->from, 0);
	fputs(S_ISDIR(pair->source.st.stx_mode) && !(pair->differences & IN_TYPE) ?
	      ": must not merge with " : ": would overwrite ", stdout);
	print_escaped(stdout, pair->to);
	printf(", which differs in %s\n", difference_list(pair->differences));
}

/* The top is unlocked to take the marker or to lose it, and a kill can leave it so. */
static bool is_only_unlocked(const struct pair *pair)
{
	bool is_writable = (pair->source.st.stx_mode ^ pair->copy.st.stx_mode) == 0200;

	return !(pair->differences & ~(IN_LOCKS | (IN_MODE | IN_ACL) * is_writable));
}

/* Whether the copy may be changed: it is our own unfinished work, and holds nothing else. */
static bool is_ours(const struct pair *pair)
{
	if (pair->differences & (IN_TYPE | IN_SPELLING | IN_CONTENTS))
		return false;
	return pair->trees->is_marked ||
	       (pair->is_top && (!may_hold_names(pair->to) || is_only_unlocked(pair)));
}

/* What the copy of a new file would differ in, whatever is done to it */
static unsigned int foreseen(const struct pair *pair)
{
	struct pair future = *pair;

	future.differences = (attributes_compare(&pair->source, &pair->copy, true) & IN_NFS4_ACL) |
			     IN_ENCRYPTION * !!(pair->source.st.stx_attributes &
						STATX_ATTR_ENCRYPTED);
	return beyond_allowances(&future);
}

static void plan_work(struct pair *pair)
{
	plan->has_work = true;
	trial_add(pair);
	if (pair->is_top) {
		plan->closes_top = pair->differences & IN_RIGHTS;
	} else if (pair->differences & (ONLY_IN_SOURCE | IN_SIZE | IN_GAPS | IN_LINKS)) {
		if (!(pair->differences & ONLY_IN_SOURCE))
			add_path(&plan->unfinished, pair->to);
		add_path(&plan->directories, dirname(pair->to));
		plan->needs_rsync = true;
	}
}

static void sort_finding(struct pair *pair)
{
	unsigned int differences = pair->differences;

	if (differences & ONLY_IN_SOURCE)
		differences |= foreseen(pair);

	if (differences & ONLY_IN_COPY)
		obstacle(pair->to, "the source has no such name; remove it, or keep it with --force");
	else if (differences & TOO_DEEP)
		obstacle(pair->from, "this path or its copy's has 4096 bytes or more; move it up, or shorten the names");
	else if (differences & IN_MOUNT)
		obstacle(pair->from, "something is mounted here, or in this place of the target; unmount it, and copy it by itself");
	else if (differences & IN_ENCRYPTION)
		obstacle(pair->from, "it is encrypted, and its copy would not be; encrypt the target, or use --force");
	else if (differences & IN_NFS4_ACL)
		obstacle(pair->from, "an NFSv4 ACL says more than the mode, and cannot be copied; copy on the server, or use --force");
	else if (differences & ONLY_IN_SOURCE || is_ours(pair))
		plan_work(pair);
	else
		conflict(pair);

	if (plan->lists_work && !plan->has_obstacles)
		complain(pair->from, differences & ONLY_IN_SOURCE ? "it has not arrived" :
			 "its copy differs in %s", difference_list(differences));
}

/* Compare the trees.  They are equal if this returns 0, and @found has no work. */
int survey(struct trees *trees, struct plan *found)
{
	static const struct judge judge = { sort_finding };
	int ret;

	plan = found;
	ret = compare_trees(trees, &judge);
	flush_output();
	if (plan->has_conflicts)
		complain(NULL, "move those out of the target, or copy into a new directory");
	return ret ?: plan->has_obstacles ? FOUND : 0;
}
