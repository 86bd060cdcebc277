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

static bool has_marks_to_set(const struct config *config)
{
	for_each_line(line, config) {
		if (line->path && line->mode != MODE_OFF)
			return true;
	}
	return false;
}

/* A mount that replaces another at once can reuse its ID and device, and look the same. */
static void note_unmounts(const struct config *config)
{
	struct inotify_event event;

	while (read(lookup_unmounts, &event, sizeof(event)) > 0) {
		for_each_line(line, config) {
			const struct lookup *lookup = line->lookup;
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

/* Looking up any other line would keep its automount from expiring. */
static bool has_new_mount(const struct line *line)
{
	for (const struct mount *mount = mounts; mount < mounts + mount_count; mount++) {
		if (!mount->is_new)
			continue;
		if (is_within(line->path, mount->point) ||
		    (line->lookup && lookup_passes(line->lookup, mount->point)))
			return true;
	}
	return false;
}

static void look_up_lines(struct config *config, bool all)
{
	note_unmounts(config);
	mounts_read();
	for_each_line(line, config) {
		if (line->path && (all || has_new_mount(line)))
			lookup_start(&line->lookup, line->path);
	}
}

/*
 * A lookup that found a mount gone has no unmount to report, so the next mount
 * there may look like the old one.  Try such a line again with each new table.
 */
static void retry_overtaken_lines(struct config *config)
{
	for_each_line(line, config) {
		if (line->lookup && line->lookup->found.bare_len &&
		    line->lookup->mounts_version != mounts_version)
			lookup_start(&line->lookup, line->path);
	}
}

/* Starting a lookup collects the answers to others, which poll() then cannot see. */
static bool has_answers(const struct config *config)
{
	for_each_line(line, config) {
		if (line->lookup && line->lookup->fresh)
			return true;
	}
	return false;
}

/* Serve until SIGTERM or SIGINT.  SIGHUP makes it look up every line again. */
static int serve(struct config *config, struct marks *marks, int signals, int table)
{
	struct pollfd fds[] = {
		{ table, POLLPRI }, { lookup_unmounts, POLLIN }, { signals, POLLIN },
		{ lookup_answers, POLLIN },
	};
	/* apply() may have read a newer file than marks_expect() was told of. */
	unsigned long version = 0;

	for (;;) {
		struct signalfd_siginfo signal = {};

		apply_answered(config, marks, "/");
		retry_overtaken_lines(config);
		if (poll(fds, sizeof(fds) / sizeof(*fds), has_answers(config) ? 0 : -1) < 0)
			continue;
		if (read(signals, &signal, sizeof(signal)) > 0 && signal.ssi_signo != SIGHUP)
			return marks_expect(marks, false) ?: marks_tidy(marks, NULL);

		if (signal.ssi_signo)
			config_read(config);
		else
			config_refresh(config);
		if (version != config->version) {
			version = config->version;
			marks_expect(marks, has_marks_to_set(config));
			marks_tidy(marks, NULL);
		}
		if (signal.ssi_signo || fds[0].revents || fds[1].revents)
			look_up_lines(config, signal.ssi_signo);
	}
}

int follow(void)
{
	int table = open("/proc/self/mountinfo", O_RDONLY | O_CLOEXEC), signals;
	struct config config = {};
	struct marks marks = {};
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

	if (config_read(&config) || marks_expect(&marks, has_marks_to_set(&config)))
		return TROUBLE;
	/* The table is read after it was opened for polling, so no mount can be missed. */
	mounts_read();
	/* A bad line is no reason to stop serving the others. */
	apply(&config, &marks, "/", true);
	tell_systemd("READY=1");
	return serve(&config, &marks, signals, table);
}
