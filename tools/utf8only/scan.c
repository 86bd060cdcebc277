// SPDX-License-Identifier: GPL-2.0
/* scan: list the bad names that exist, each directory after what it holds. */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <linux/utf8lookup.h>

#include "utf8only.h"

/* Directories further up than this are closed, and found again through "..". */
#define MOST_OPEN	64

struct level {
	DIR *dir;
	size_t path_len;
	/* While it is closed */
	long position;
	dev_t dev;
	ino_t ino;
};

static struct level *levels;
static size_t depth, levels_room, path_room;
static char *path;
static bool progress_shown;
static int result;

static void clear_progress(void)
{
	if (progress_shown) {
		fputs("\r\033[K", stderr);
		fflush(stderr);
	}
	progress_shown = false;
}

static void show_progress(void)
{
	static unsigned long names;
	static time_t last;

	if (++names % 1024 || time(NULL) == last)
		return;
	last = time(NULL);
	if (isatty(STDERR_FILENO)) {
		fprintf(stderr, "\r%lu names", names);
		fflush(stderr);
		progress_shown = true;
	}
}

static void trouble(const char *why)
{
	clear_progress();
	result = complain(path, "%s", why);
}

/* Put @name after the path's first @len bytes. */
static void set_path(size_t len, const char *name)
{
	size_t needed = len + strlen(name) + 2;

	if (needed > path_room)
		path = must(realloc(path, path_room = 2 * needed));
	if (len && path[len - 1] != '/')
		path[len++] = '/';
	strcpy(path + len, name);
}

/* Report the path's last name, if it is bad. */
static void check(bool raw)
{
	const char *name = strrchr(path + levels[depth - 1].path_len - 1, '/') + 1;

	if (!utf8_lookup_validate(name, strlen(name)))
		return;
	result = MAX(result, FOUND);
	clear_progress();
	if (raw) {
		fwrite(path, 1, strlen(path) + 1, stdout);
	} else {
		print_escaped(stdout, path);
		print_error_in(name);
	}
}

static void enter(int fd)
{
	struct stat st = {};

	if (depth == levels_room)
		levels = must(reallocarray(levels, levels_room = 2 * depth + 8, sizeof(*levels)));
	levels[depth++] = (struct level){ must(fdopendir(fd)), strlen(path) };

	if (depth > MOST_OPEN && levels[depth - MOST_OPEN - 1].dir) {
		struct level *far = &levels[depth - MOST_OPEN - 1];

		fstat(dirfd(far->dir), &st);
		far->position = telldir(far->dir);
		far->dev = st.st_dev;
		far->ino = st.st_ino;
		closedir(far->dir);
		far->dir = NULL;
	}
}

/* A parent that cannot be found again stays closed, and is left in its turn. */
static void leave(void)
{
	struct level *child = &levels[--depth], *parent = child - 1;
	struct stat st;
	int fd;

	if (!child->dir)
		return;
	if (depth && !parent->dir) {
		fd = openat(dirfd(child->dir), "..", O_RDONLY | O_DIRECTORY);
		if (!fstat(fd, &st) && st.st_dev == parent->dev && st.st_ino == parent->ino) {
			parent->dir = must(fdopendir(fd));
			seekdir(parent->dir, parent->position);
		} else {
			trouble("moved during the scan, so what lies above it is left unfinished");
			close(fd);
		}
	}
	closedir(child->dir);
}

/* Whether the entry is a directory, and has been entered. */
static bool descend(DIR *dir, const struct dirent *entry)
{
	int fd;

	if (entry->d_type != DT_DIR && entry->d_type != DT_UNKNOWN)
		return false;
	fd = openat(dirfd(dir), entry->d_name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
	if (fd >= 0)
		enter(fd);
	else if (errno != ENOTDIR && errno != ELOOP && errno != ENOENT)
		trouble(strerror(errno));
	return fd >= 0;
}

int scan(const char *top, bool raw)
{
	int fd = open(top, O_RDONLY | O_DIRECTORY);

	if (fd < 0)
		return complain(top, "%m");
	set_path(0, top);
	enter(fd);
	while (depth) {
		const struct level *level = &levels[depth - 1];
		const struct dirent *entry;

		errno = 0;
		entry = level->dir ? readdir(level->dir) : NULL;
		if (!entry) {
			path[level->path_len] = '\0';
			if (errno)
				trouble(strerror(errno));
			leave();
			if (depth)
				check(raw);
		} else if (strcmp(entry->d_name, ".") && strcmp(entry->d_name, "..")) {
			show_progress();
			set_path(level->path_len, entry->d_name);
			if (!descend(level->dir, entry))
				check(raw);
		}
	}
	clear_progress();
	return result;
}
