// SPDX-License-Identifier: GPL-2.0
/* apply --follow: the service, which applies the saved lines again as filesystems come. */

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/inotify.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "utf8only.h"

/* The protocol of sd_notify(3) */
static void tell_systemd(const char *news)
{
	const char *name = getenv("NOTIFY_SOCKET") ?: "";
	struct sockaddr_un address = { AF_UNIX };
	size_t len = strlen(name);
	int fd;

	if (!len || len > sizeof(address.sun_path))
		return;
	memcpy(address.sun_path, name, len);
	if (name[0] == '@')
		address.sun_path[0] = '\0';
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (sendto(fd, news, strlen(news), 0, (struct sockaddr *)&address,
		   offsetof(struct sockaddr_un, sun_path) + len) < 0)
		complain(name, "%m");
	close(fd);
}

static bool has_marks_to_set(void)
{
	for_each_line(line) {
		if (line->path && line->mode != MODE_OFF)
			return true;
	}
	return false;
}

/* A mount that replaces another at once can get all its numbers, and look the same. */
static void note_unmounts(void)
{
	struct inotify_event event;

	while (read(lookup_unmounts, &event, sizeof(event)) > 0) {
		for_each_line(line) {
			const struct lookup *lookup = line->path ? lookup_of(line->path) : NULL;
			char point[PATH_MAX];

			if (!(event.mask & IN_UNMOUNT) || !lookup ||
			    lookup->found.outcome == NO_ANSWER ||
			    lookup->found.unmount_watch != event.wd)
				continue;
			snprintf(point, sizeof(point), "%.*s", (int)lookup->found.mount_len,
				 lookup->found.place.path);
			mounts_forget(point);
		}
	}
}

/* Other lines are not even looked up, which would keep their automounts awake. */
static bool has_new_mount(const struct line *line)
{
	for (const struct mount *mount = mounts; mount < mounts + mount_count; mount++) {
		if (mount->is_new && lookup_passes(line->path, mount->point))
			return true;
	}
	return false;
}

static void look_up_lines(bool all)
{
	note_unmounts();
	mounts_read();
	for_each_line(line) {
		if (line->path && (all || has_new_mount(line)))
			lookup_start(line->path);
	}
}

/* Until SIGTERM or SIGINT.  SIGHUP looks every line up again. */
static int serve(int signals, int table)
{
	struct pollfd fds[] = {
		{ table, POLLPRI }, { lookup_unmounts, POLLIN }, { signals, POLLIN },
		{ lookup_answers, POLLIN },
	};

	for (;;) {
		struct signalfd_siginfo signal = {};

		apply_answered();
		if (poll(fds, sizeof(fds) / sizeof(*fds), -1) < 0)
			continue;
		if (read(signals, &signal, sizeof(signal)) > 0 && signal.ssi_signo != SIGHUP)
			return marks_expect(false) ?: marks_tidy();

		if ((signal.ssi_signo || config_changed()) && !config_read()) {
			marks_expect(has_marks_to_set());
			marks_tidy();
		}
		if (signal.ssi_signo || fds[0].revents || fds[1].revents)
			look_up_lines(signal.ssi_signo);
	}
}

int follow(void)
{
	int table = open("/proc/self/mountinfo", O_RDONLY | O_CLOEXEC), signals;
	sigset_t set;

	if (lookup_answers < 0)
		return complain(NULL, "--follow needs Unix sockets");
	sigemptyset(&set);
	sigaddset(&set, SIGHUP);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGTERM);
	signals = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
	lookup_unmounts = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
	if (table < 0 || signals < 0 || lookup_unmounts < 0)
		return complain(NULL, "cannot follow the mount table: %m");
	sigprocmask(SIG_BLOCK, &set, NULL);

	if (config_read() || marks_expect(has_marks_to_set()))
		return TROUBLE;
	/* Only now, so that no mount falls between the reading and the polling. */
	mounts_read();
	/* A bad line is no reason to stop serving the others. */
	apply("/", true);
	tell_systemd("READY=1");
	return serve(signals, table);
}
