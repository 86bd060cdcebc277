// SPDX-License-Identifier: GPL-2.0
/*
 * Each path is resolved by a process of its own, so that a dead server stops only
 * that.  A thread would not do: its wait can be one that not even exit() ends.
 */

#include <argz.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <sys/inotify.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include "utf8only.h"

int lookup_answers, lookup_unmounts = -1;

/* The socket's other end, to which the processes send.  Without sockets, both are -1. */
static int answering;
/* One for each path that has been asked for.  None is ever freed. */
static struct lookup *lookups;

/* What a process sends, with the place's descriptor. */
struct letter {
	struct {
		struct lookup *lookup;
		unsigned int serial;
		struct finding found;
	} text;
	struct iovec part;
	struct msghdr message;
	char control[CMSG_SPACE(sizeof(int))] __attribute__((aligned));
};

static struct msghdr *envelope(struct letter *letter)
{
	letter->part = (struct iovec){ &letter->text, sizeof(letter->text) };
	letter->message = (struct msghdr){ .msg_iov = &letter->part, .msg_iovlen = 1,
					   .msg_control = letter->control,
					   .msg_controllen = sizeof(letter->control) };
	return &letter->message;
}

void lookups_init(void)
{
	struct rlimit files;
	int ends[2];

	/* Each answer holds a descriptor, and there can be one for every mark. */
	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		memset(ends, -1, sizeof(ends));
	lookup_answers = ends[0];
	answering = ends[1];
	signal(SIGCHLD, SIG_IGN);
	mounts_read();
}

/* If it hangs, it must hold no lock, no hook and no pipe that somebody reads to its end. */
static void close_the_rest(void)
{
	unsigned int first = 0, kept[] = { MIN(answering, lookup_unmounts),
					   MAX(answering, lookup_unmounts) };

	for (int i = lookup_unmounts < 0; i < 2; first = kept[i++] + 1) {
		if (first < kept[i])
			syscall(SYS_close_range, first, kept[i] - 1, 0);
	}
	syscall(SYS_close_range, first, ~0U, 0);
}

static void look_up(struct lookup *lookup)
{
	struct letter letter = { { lookup, lookup->serial } };
	struct cmsghdr *rights = CMSG_FIRSTHDR(envelope(&letter));
	struct finding *found = &letter.text.found;

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	close_the_rest();
	resolve(lookup->asked, found);
	if (lookup_unmounts >= 0 && found->outcome != NOT_MOUNTED) {
		found->unmount_watch =
			inotify_add_watch(lookup_unmounts,
					  formatted("/proc/self/fd/%d", found->place.fd),
					  IN_UNMOUNT);
	}
	*rights = (struct cmsghdr){ .cmsg_len = CMSG_LEN(sizeof(int)), .cmsg_level = SOL_SOCKET,
				    .cmsg_type = SCM_RIGHTS };
	memcpy(CMSG_DATA(rights), &found->place.fd, sizeof(int));
	sendmsg(answering, &letter.message, 0);
}

/* The latest lookup of @path, or NULL. */
struct lookup *lookup_of(const char *path)
{
	struct lookup *lookup = lookups;

	while (lookup && strcmp(lookup->asked, path))
		lookup = lookup->next;
	return lookup;
}

/* Close its directory, which keeps the filesystem busy. */
void lookup_release(struct lookup *lookup)
{
	if (lookup->fresh)
		close(lookup->found.place.fd);
	lookup->fresh = false;
}

void lookups_release(void)
{
	for (struct lookup *lookup = lookups; lookup; lookup = lookup->next)
		lookup_release(lookup);
}

void lookup_start(const char *path)
{
	struct lookup *lookup = lookup_of(path);
	pid_t pid;

	if (!lookup) {
		lookup = must(calloc(1, sizeof(*lookup)));
		lookup->asked = must(strdup(path));
		lookup->next = lookups;
		lookups = lookup;
	}
	lookup_release(lookup);
	lookup->found.outcome = NO_ANSWER;
	lookup->serial++;
	/* A small kernel or a sandbox may have no sockets.  Better to risk the wait than fail. */
	if (answering < 0) {
		resolve(path, &lookup->found);
		lookup->fresh = true;
		return;
	}
	pid = fork();
	if (!pid) {
		look_up(lookup);
		_exit(0);
	}
	if (pid < 0) {
		lookup->found = (struct finding){ FAILED, errno, .place.fd = -1 };
		snprintf(lookup->found.place.path, PATH_MAX, "%s", path);
		lookup->fresh = true;
	}
}

/* Give the lookups that have finished their outcome. */
void lookups_collect(void)
{
	struct letter letter;

	while (recvmsg(lookup_answers, envelope(&letter), MSG_DONTWAIT | MSG_CMSG_CLOEXEC) > 0) {
		const struct cmsghdr *rights = CMSG_FIRSTHDR(&letter.message);
		struct lookup *lookup = letter.text.lookup;
		struct finding *found = &letter.text.found;

		found->place.fd = -1;
		if (rights) {
			memcpy(&found->place.fd, CMSG_DATA(rights), sizeof(int));
		} else {
			found->outcome = FAILED;
			found->error = EMFILE;
		}
		if (letter.text.serial == lookup->serial) {
			lookup->found = *found;
			lookup->fresh = true;
		} else {
			close(found->place.fd);
		}
	}
}

bool lookups_pending(void)
{
	const struct lookup *lookup = lookups;

	while (lookup && lookup->found.outcome != NO_ANSWER)
		lookup = lookup->next;
	return lookup;
}

/* A deadline, in milliseconds. */
long long seconds_from_now(int seconds)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (now.tv_sec + seconds) * 1000LL + now.tv_nsec / 1000000;
}

/* The lookup of @path, which has been started, once it has an outcome or time is up. */
struct lookup *lookup_wait(const char *path, long long deadline)
{
	struct pollfd answers = { lookup_answers, POLLIN };
	struct lookup *lookup = lookup_of(path);
	long long left;

	for (;;) {
		lookups_collect();
		left = deadline - seconds_from_now(0);
		if (lookup->found.outcome != NO_ANSWER || left <= 0)
			return lookup;
		poll(&answers, 1, left);
	}
}

/* Whether a mount on @top could change what @path leads to, as far as is known. */
bool lookup_passes(const char *path, const char *top)
{
	const struct lookup *lookup = lookup_of(path);
	const char *link = NULL;

	if (is_within(path, top))
		return true;
	if (!lookup)
		return false;
	while ((link = argz_next(lookup->found.links, lookup->found.links_len, link))) {
		if (is_within(link, top))
			return true;
	}
	return is_within(lookup->found.place.path, top);
}

static const char *hint(const char *path)
{
	if (strpbrk(path, "*?[{"))
		return "; patterns are not expanded";
	if (strstr(path, NO_BREAK_SPACE))
		return "; the path holds a no-break space";
	return "; no mount is expected there either, so check the spelling";
}

/* Why it has not reached a directory.  The text lasts until the next call. */
const char *lookup_trouble(const struct lookup *lookup)
{
	static char *text;
	char *link;

	free(text);
	text = NULL;
	switch (lookup->found.outcome) {
	case NO_ANSWER:
		return "its filesystem does not answer";
	case NOT_MOUNTED:
		return "not mounted yet";
	case USERS_LINK:
		link = escaped(strndupa(lookup->found.place.path, lookup->found.link_len));
		text = formatted("%s is a symbolic link that root does not own", link);
		free(link);
		return text;
	default:
		text = formatted("%s%s", strerror(lookup->found.error),
				 lookup->found.error == ENOENT ? hint(lookup->asked) : "");
		return text;
	}
}
