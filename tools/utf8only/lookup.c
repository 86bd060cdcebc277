// SPDX-License-Identifier: GPL-2.0
/*
 * Each path is resolved by a child process, so that a dead server blocks only that
 * child.  A thread would not do: it can sleep in a way that not even exit() ends.
 */

#include <argz.h>
#include <errno.h>
#include <poll.h>
#include <search.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#include "utf8only.h"

int lookup_answers, lookup_unmounts = -1;

/* The socket's other end, to which the processes send.  Without sockets, both are -1. */
static int answering;
/* The lookups that wait for an answer, as a tsearch() tree that is ordered by serial */
static void *waiting;

/* What a process sends, with the place's descriptor. */
struct letter {
	struct {
		unsigned long serial;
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

/* A child that hangs must not hold a lock, a hook, or a pipe whose reader waits for EOF. */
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

static void look_up(const char *path, unsigned long serial)
{
	struct letter letter = { { serial } };
	struct cmsghdr *rights = CMSG_FIRSTHDR(envelope(&letter));
	struct finding *found = &letter.text.found;

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	close_the_rest();
	resolve(path, found);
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

static int by_serial(const void *a, const void *b)
{
	unsigned long one = ((const struct lookup *)a)->serial;
	unsigned long other = ((const struct lookup *)b)->serial;

	return (one > other) - (one < other);
}

/* Give the lookups that have finished their outcome. */
void lookups_collect(void)
{
	static struct lookup key;
	struct letter letter;

	while (recvmsg(lookup_answers, envelope(&letter), MSG_DONTWAIT | MSG_CMSG_CLOEXEC) > 0) {
		const struct cmsghdr *rights = CMSG_FIRSTHDR(&letter.message);
		struct finding *found = &letter.text.found;
		struct lookup **node;

		found->place.fd = -1;
		if (rights) {
			memcpy(&found->place.fd, CMSG_DATA(rights), sizeof(int));
		} else {
			found->outcome = FAILED;
			found->error = EMFILE;
		}
		key.serial = letter.text.serial;
		node = tfind(&key, &waiting, by_serial);
		/* Its lookup may have been freed, or started again. */
		if (!node) {
			close(found->place.fd);
			continue;
		}
		(*node)->found = *found;
		(*node)->fresh = true;
		tdelete(&key, &waiting, by_serial);
	}
}

/* Close the directory, which keeps its filesystem busy.  The outcome stays. */
void lookup_release(struct lookup *lookup)
{
	if (lookup && lookup->fresh) {
		close(lookup->found.place.fd);
		lookup->fresh = false;
	}
}

void lookup_free(struct lookup *lookup)
{
	if (!lookup)
		return;
	lookup_release(lookup);
	tdelete(lookup, &waiting, by_serial);
	free(lookup->asked);
	munmap(lookup, sizeof(*lookup));
}

/* Children do not inherit this memory, or each fork would copy every earlier lookup's. */
static struct lookup *new_lookup(void)
{
	void *memory = mmap(NULL, sizeof(struct lookup), PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	madvise(must(memory == MAP_FAILED ? NULL : memory), sizeof(struct lookup), MADV_DONTFORK);
	return memory;
}

/* Start a lookup of @path, in place of the one that @owner has, if any. */
void lookup_start(struct lookup **owner, const char *path)
{
	static unsigned long serial;
	struct lookup *lookup = new_lookup();
	pid_t pid;

	lookup_free(*owner);
	*owner = lookup;
	lookup->asked = must(strdup(path));
	lookup->serial = ++serial;
	lookup->mounts_version = mounts_version;

	/* A small kernel or a sandbox may have no sockets.  Better to risk the wait than fail. */
	if (answering < 0) {
		resolve(path, &lookup->found);
		lookup->fresh = true;
		return;
	}
	pid = fork();
	if (!pid) {
		look_up(path, serial);
		_exit(0);
	}
	if (pid < 0) {
		lookup->found = (struct finding){ FAILED, errno, .place.fd = -1 };
		snprintf(lookup->found.place.path, PATH_MAX, "%s", path);
		lookup->fresh = true;
		return;
	}
	must(tsearch(lookup, &waiting, by_serial));
	/* Otherwise children would queue at a full socket, and each read would wake them all. */
	lookups_collect();
}

/* The directory that @lookup has reached, or NULL.  @lookup may be NULL too. */
const struct place *lookup_place(const struct lookup *lookup)
{
	return lookup && lookup->found.outcome == REACHED ? &lookup->found.place : NULL;
}

/* A deadline, in milliseconds of the monotonic clock. */
long long seconds_from_now(int seconds)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (now.tv_sec + seconds) * 1000LL + now.tv_nsec / 1000000;
}

/* Wait until @lookup has an outcome, or until @deadline.  @lookup may be NULL. */
void lookup_wait(struct lookup *lookup, long long deadline)
{
	struct pollfd answers = { lookup_answers, POLLIN };

	while (lookup && lookup->found.outcome == NO_ANSWER &&
	       poll(&answers, 1, MAX(deadline - seconds_from_now(0), 0)))
		lookups_collect();
}

/* Whether a mount on @top could change where the path leads, as far as @lookup knows. */
bool lookup_passes(const struct lookup *lookup, const char *top)
{
	const char *link = NULL;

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
