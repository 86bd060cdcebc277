// SPDX-License-Identifier: GPL-2.0
/*
 * copy: put a tree into a directory without losing or exposing a file.
 *
 * The comparison in compare.c finds what there is to do, and at the end it alone decides
 * whether that has been done.  In between, rsync makes the names and the contents, closed
 * to everyone else, and traits_set.c gives them their traits.  Meanwhile a marker in the
 * target tells a later run that the unfinished files there are its own to complete.
 */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <search.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "copy.h"

static int result;

/* Where @path, which the walk of the source has come to, goes.  The caller frees it. */
char *target_of(const struct trees *trees, const char *path)
{
	const char *rest = path + strnlen(path, strlen(trees->from));

	rest += strspn(rest, "/");
	/* The dot leads through a symbolic link that was named on the command line. */
	return formatted("%s/%s", trees->to, *rest ? rest : ".");
}

/* False only for a directory that is known to hold no name but lost+found. */
bool may_hold_names(const char *path)
{
	DIR *dir = opendir(path);
	const struct dirent *entry;

	if (!dir)
		return true;
	errno = 0;
	do
		entry = readdir(dir);
	while (entry && (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, "..") ||
			 !strcmp(entry->d_name, "lost+found")));
	closedir(dir);
	return entry || errno;
}

/* rsync inherits the lock, so a run waits for the rsync of one that was killed. */
static int lock_target(const struct trees *trees)
{
	if (!flock(trees->to_fd, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK)
		return 0;
	complain(trees->to, "waiting for another copy into it to end");
	return flock(trees->to_fd, LOCK_EX) ? complain(trees->to, "%m") : 0;
}

/* The marker is a symbolic link, since that is made whole or not at all. */
static int read_marker(struct trees *trees)
{
	char text[PATH_MAX] = "";

	trees->is_marked = readlinkat(trees->to_fd, COPY_MARKER, text, sizeof(text) - 1) >= 0;
	if (!trees->is_marked || !strcmp(text, trees->marker))
		return 0;
	complain(trees->to, "it holds an %s; finish that first, or remove " COPY_MARKER,
		 escaped(text));
	return FOUND;
}

/* What the move into a casefolded directory would break.  Returns 0 or FOUND. */
static int check_settings(const struct trees *trees)
{
	const char *harm = harm_to_vetoes((const char *[]){ trees->from, trees->to, NULL });
	const char *errors = errors_option(trees->to_fd);

	if (harm)
		complain(NULL, "%s; or use --force", harm);
	if (errors)
		complain(trees->to, "with %s, anyone who can look up a name there can %s; mount the volume with errors=continue, in /etc/fstab too, or use --force",
			 errors, harm_of_errors(errors));
	return harm || errors ? FOUND : 0;
}

/* Change the names in TO itself, and then give it the traits that it had. */
static int with_top_unlocked(struct trees *trees, int (*change)(struct trees *trees))
{
	struct pair top = { trees, NULL, formatted("%s/.", trees->to), .copy.fd = -1 };
	int ret = traits_read(top.to, &top.source) && unlock(top.to) ? change(trees) :
		  complain(trees->to, "%m");

	if (traits_read(top.to, &top.copy)) {
		/* The ACL has changed only with the mode, and changes back with it. */
		top.differences = traits_compare(&top.source, &top.copy) & ~IN_ACL;
		/* The time is no matter, and only the owner could set it. */
		if (!(traits_set(&top) & ~IN_TIME))
			goto out;
	}
	ret = ret ?: complain(trees->to, "%m");
out:
	pair_free(&top);
	return ret;
}

static int check(struct trees *trees, struct plan *plan)
{
	int ret;

	if (lies_within(trees->to, trees->from) || lies_within(trees->from, trees->to))
		return complain(trees->to, "one of the two directories lies within the other");
	trial_remove(trees);
	ret = read_marker(trees);
	if (ret)
		return ret;
	ret = survey(trees, plan);
	if (ret == TROUBLE ||
	    (!ret && plan->has_work && with_top_unlocked(trees, trial_run)))
		return TROUBLE;
	ret = check_names(trees);
	if (trees->meets_casefolding && !trees->force && check_settings(trees))
		ret = ret ?: FOUND;
	return ret;
}

static int add_marker(struct trees *trees)
{
	if (symlinkat(trees->marker, trees->to_fd, COPY_MARKER) || fsync(trees->to_fd))
		return complain(trees->to, "%m");
	trees->is_marked = true;
	return 0;
}

static int remove_marker(struct trees *trees)
{
	return unlinkat(trees->to_fd, COPY_MARKER, 0) ? complain(trees->to, "%m") : 0;
}

static void unlock_directory(void *path)
{
	if (!unlock(path) && errno != ENOENT)
		result = complain(path, "%m");
}

static void remove_unfinished(void *path)
{
	if (!unlock(path) || unlink(path))
		result = complain(path, "%m");
}

static int make_way(const struct trees *trees, const struct plan *plan)
{
	/* Files get their rights before the directory that holds them does. */
	if (plan->closes_top && (!unlock(formatted("%s/.", trees->to)) ||
				 fchown(trees->to_fd, geteuid(), -1) ||
				 fchmod(trees->to_fd, 0700)))
		return complain(trees->to, "%m");
	tdestroy(plan->directories, unlock_directory);
	tdestroy(plan->unfinished, remove_unfinished);
	return result;
}

/*
 * A file that is there has been found whole, so its size is enough for rsync to skip it.  It
 * writes in place, so that a kill leaves no temporary file.  It gets no environment, where
 * HOME would lead it to the aliases in ~/.popt.
 */
static int run_rsync(const struct trees *trees)
{
	/* With an absolute path, rsync takes no part of it for an option or a host. */
	char *words[] = {
		"rsync", "-rlDHS", "--inplace", "--size-only", "--chmod=D700,F600",
		isatty(STDOUT_FILENO) ? "--info=progress2" : "--info=progress0",
		formatted("%s/", trees->real_from), must(realpath(trees->to, NULL)), NULL
	};
	pid_t child = fork();
	int status;

	if (!child) {
		prctl(PR_SET_PDEATHSIG, SIGTERM);
		umask(077);
		execvpe(*words, words, (char *[]){ NULL });
		_exit(complain("rsync", "%m; install it"));
	}
	if (child < 0 || waitpid(child, &status, 0) < 0)
		return complain("rsync", "%m");
	return status ? TROUBLE : 0;
}

static void give_traits(struct pair *pair)
{
	unsigned int failed = pair->differences & ~SETTABLE ? 0 : traits_set(pair);

	if (failed)
		result = complain(pair->to, "cannot set its %s: %m", difference_list(failed));
}

static int carry_out(struct trees *trees, const struct plan *plan)
{
	static const struct judge finisher = {
		give_traits, .skips_contents = true, .also = IN_DIRECTORY_TIME
	};
	struct plan rest = { .lists_work = true };
	int ret = (trees->is_marked ? 0 : with_top_unlocked(trees, add_marker)) ?:
		  make_way(trees, plan) ?: (plan->needs_rsync ? run_rsync(trees) : 0) ?:
		  compare_trees(trees, &finisher) ?: result ?: survey(trees, &rest) ?:
		  (rest.has_work ? TROUBLE : with_top_unlocked(trees, remove_marker));

	if (!ret && syncfs(trees->to_fd))
		ret = complain(trees->to, "cannot be written to its disk: %m");
	if (ret)
		complain(NULL, "the copy is not complete%s",
			 rest.has_obstacles ? "" : "; remove the cause, and run this again");
	return ret ? TROUBLE : 0;
}

int copy_tree(int flags, char **paths)
{
	struct trees trees = { .from = paths[0], .to = paths[1], .force = flags & FORCE };
	struct plan plan = {};
	bool is_new;
	int ret;

	trees.real_from = realpath(formatted("%s/.", trees.from), NULL);
	if (!*trees.from || !trees.real_from)
		return complain(trees.from, "%s", strerror(*trees.from ? errno : ENOENT));
	trees.marker = formatted("unfinished copy of %s", trees.real_from);
	is_new = !mkdir(trees.to, 0700);
	trees.to_fd = is_new || errno == EEXIST ? open(trees.to, O_RDONLY | O_DIRECTORY) : -1;
	if (trees.to_fd < 0)
		return complain(trees.to, "%m");

	ret = lock_target(&trees) ?: check(&trees, &plan);
	if (ret) {
		if (is_new)
			rmdir(trees.to);
		complain(NULL, "nothing was copied");
		return ret;
	}
	return plan.has_work || trees.is_marked || is_new ? carry_out(&trees, &plan) : 0;
}
