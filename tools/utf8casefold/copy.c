// SPDX-License-Identifier: GPL-2.0
/*
 * copy: put a tree into a directory without losing or exposing a file.
 *
 * copy_check.c finds what stands in the way, rsync copies, and copy_finish.c confirms that
 * everything has arrived.  Meanwhile a marker in the target tells a later run that the
 * unfinished files there are its own to complete.  rsync writes in place, so such a file
 * is always the start of its source, and a kill leaves no temporary file behind.
 */

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "utf8casefold.h"

/* Where @path, which the walk of the source has come to, goes.  The caller frees it. */
char *copy_target_of(const struct copy *copy, const char *path)
{
	const char *rest = path + strnlen(path, strlen(copy->from));

	rest += strspn(rest, "/");
	/* The dot leads through a symbolic link that was named on the command line. */
	return formatted("%s/%s", copy->to, *rest ? rest : ".");
}

/* The marker is a symbolic link, since that is made whole or not at all. */
const char *copy_read_marker(const struct copy *copy)
{
	static char text[PATH_MAX];
	ssize_t len = readlinkat(copy->to_fd, COPY_MARKER, text, sizeof(text) - 1);

	if (len < 0)
		return NULL;
	text[len] = '\0';
	return text;
}

/* What the move into a casefolded directory would break.  Returns 0 or FOUND. */
static int check_settings(const struct copy *copy)
{
	const char *share = share_with_vetoes(copy->from) ?: share_with_vetoes(copy->to);
	const char *errors = gather_facts(copy->to_fd).errors;

	if (share)
		complain(NULL, VETO_HARM "; or use --force", share);
	if (errors)
		complain(copy->to, "with %s, anyone who can look up a name there can %s; mount the volume with errors=continue, in /etc/fstab too, or use --force",
			 errors, harm_of_errors(errors));
	return share || errors ? FOUND : 0;
}

static int run_rsync(const struct copy *copy)
{
	/* With an absolute path, rsync takes no part of it for an option or a host. */
	char *from = formatted("%s/", copy->real_from), *to = must(realpath(copy->to, NULL));
	pid_t child = fork();
	int status;

	if (!child) {
		prctl(PR_SET_PDEATHSIG, SIGTERM);
		execlp("rsync", "rsync", "-aHAXS", "--numeric-ids", "--inplace", "--modify-window=-1",
		       isatty(STDOUT_FILENO) ? "--info=progress2" : "--info=progress0", from, to,
		       NULL);
		_exit(complain("rsync", "%m; install it"));
	}
	if (child < 0 || waitpid(child, &status, 0) < 0)
		return complain("rsync", "%m");
	return status ? TROUBLE : 0;
}

/* rsync inherits the lock, so a run waits for the rsync of one that was killed. */
static int lock_target(const struct copy *copy)
{
	if (!flock(copy->to_fd, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK)
		return 0;
	complain(copy->to, "waiting for another copy into it to end");
	return flock(copy->to_fd, LOCK_EX) ? complain(copy->to, "%m") : 0;
}

static int check(struct copy *copy, bool force)
{
	const char *marker = copy_read_marker(copy);
	int ret;

	if (lies_within(copy->to, copy->from) || lies_within(copy->from, copy->to))
		return complain(copy->to, "one of the two directories lies within the other");
	if (marker && strcmp(marker, copy->marker)) {
		complain(copy->to, "it holds an %s; finish that first, or remove " COPY_MARKER,
			 escaped(marker));
		return FOUND;
	}
	copy->resumes = marker;
	ret = copy_check(copy);
	if (copy->meets_casefolding && !force && check_settings(copy))
		ret = ret ?: FOUND;
	return ret;
}

static int carry_out(const struct copy *copy)
{
	if (copy->needs_rsync && !copy->resumes &&
	    (symlinkat(copy->marker, copy->to_fd, COPY_MARKER) || fsync(copy->to_fd)))
		return complain(copy->to, "%m");
	return (copy->needs_rsync ? run_rsync(copy) : 0) ?: copy_finish(copy);
}

int copy_tree(int flags, char **paths)
{
	struct copy copy = { .from = paths[0], .to = paths[1] };
	bool is_new;
	int ret;

	copy.real_from = realpath(formatted("%s/.", copy.from), NULL);
	if (!*copy.from || !copy.real_from)
		return complain(copy.from, "%s", strerror(*copy.from ? errno : ENOENT));
	copy.marker = formatted("unfinished copy of %s", copy.real_from);
	is_new = !mkdir(copy.to, 0700);
	copy.to_fd = is_new || errno == EEXIST ? open(copy.to, O_RDONLY | O_DIRECTORY) : -1;
	if (copy.to_fd < 0)
		return complain(copy.to, "%m");

	ret = lock_target(&copy) ?: check(&copy, flags & FORCE);
	if (ret) {
		if (is_new)
			rmdir(copy.to);
		complain(NULL, "nothing was copied");
		return ret;
	}
	ret = carry_out(&copy);
	if (ret)
		complain(NULL, "the copy is not complete; remove the cause, and run this again");
	return ret;
}
