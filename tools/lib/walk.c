// SPDX-License-Identifier: GPL-2.0
/* Walk a tree of any depth, without following links or triggering automounts. */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>
#include <linux/magic.h>

#include "command.h"

/* Directories further up than this are closed, and found again through "..". */
#define MOST_OPEN	64

struct level {
	DIR *dir;
	size_t path_len;
	dev_t dev;
	bool automounter;
	/* What the visitor's enter() returned */
	void *data;
	/* Where to go on, and how to recognise the directory, while it is closed */
	long position;
	ino_t ino;
};

static struct visitor *visitor;
static struct level *levels;
static size_t depth, levels_room, path_room;
static char *path;
static int result;

static void trouble(const char *why)
{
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

static void *parent_data(void)
{
	return depth ? levels[depth - 1].data : NULL;
}

static void visit(void)
{
	progress_count(++visitor->names);
	visitor->visit(path, basename(path), parent_data());
	visitor->was_entered = false;
	visitor->was_skipped = false;
}

static void enter(int fd, dev_t dev, bool automounter)
{
	void *data = visitor->enter ? visitor->enter(path, fd, parent_data()) : NULL;
	struct stat st = {};

	visitor->was_skipped = false;
	if (depth == levels_room)
		levels = must(reallocarray(levels, levels_room = 2 * depth + 8, sizeof(*levels)));
	levels[depth++] = (struct level){ must(fdopendir(fd)), strlen(path), dev, automounter,
					  data };

	if (depth > MOST_OPEN && levels[depth - MOST_OPEN - 1].dir) {
		struct level *far = &levels[depth - MOST_OPEN - 1];

		fstat(dirfd(far->dir), &st);
		far->position = telldir(far->dir);
		far->ino = st.st_ino;
		closedir(far->dir);
		far->dir = NULL;
	}
}

/* Go up one level.  If a closed parent cannot be opened again, the rest of it is skipped. */
static void leave(void)
{
	struct level *child = &levels[--depth], *parent = child - 1;
	struct stat st;
	int fd;

	visitor->was_entered = true;
	if (visitor->leave)
		visitor->leave(path, child->data);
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

/* Enter what an O_PATH descriptor stands for.  Opening "." triggers no automount. */
static bool enter_filesystem(int place, dev_t dev)
{
	struct statfs fs = {};
	int fd, error;

	if (place < 0)
		return false;
	fstatfs(place, &fs);
	errno = 0;
	fd = fs.f_type == PROC_SUPER_MAGIC || fs.f_type == SYSFS_MAGIC ? -1 :
	     openat(place, ".", O_RDONLY | O_DIRECTORY);
	error = errno;
	close(place);
	if (fd >= 0)
		enter(fd, dev, fs.f_type == AUTOFS_SUPER_MAGIC);
	errno = error;
	return fd >= 0;
}

/* After a false result, errno is 0 if the entry was skipped on purpose. */
static bool enter_below(const struct level *level, const char *name)
{
	int parent = dirfd(level->dir), fd;
	struct statx st;
	dev_t dev;

	if (statx(parent, name, AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | AT_STATX_DONT_SYNC,
		  STATX_TYPE, &st))
		return false;
	errno = 0;
	visitor->was_skipped = S_ISDIR(st.stx_mode);
	dev = makedev(st.stx_dev_major, st.stx_dev_minor);
	if (!S_ISDIR(st.stx_mode) || st.stx_attributes & STATX_ATTR_AUTOMOUNT ||
	    (dev != level->dev && visitor->one_filesystem))
		return false;
	if (dev != level->dev || level->automounter)
		return enter_filesystem(openat(parent, name, O_PATH | O_NOFOLLOW), dev);

	fd = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
	if (fd >= 0)
		enter(fd, dev, false);
	return fd >= 0;
}

/* Whether the entry is a directory, and has been entered. */
static bool descend(const struct level *level, const struct dirent *entry)
{
	if (entry->d_type != DT_DIR && entry->d_type != DT_UNKNOWN)
		return false;
	if (enter_below(level, entry->d_name))
		return true;
	if (errno && errno != ENOTDIR && errno != ELOOP && errno != ENOENT)
		trouble(strerror(errno));
	return false;
}

static void walk_below(void)
{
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
				visit();
		} else if (strcmp(entry->d_name, ".") && strcmp(entry->d_name, "..")) {
			set_path(level->path_len, entry->d_name);
			if (!descend(level, entry))
				visit();
		}
	}
}

/* An argument may be a file, or a link that leads to a directory or nowhere. */
static void walk_argument(const char *top)
{
	int place = open(top, O_PATH | O_DIRECTORY);
	struct stat st = {};
	size_t len;

	set_path(0, top);
	if (place < 0 && lstat(top, &st)) {
		trouble(strerror(errno));
		return;
	}
	if (place >= 0) {
		fstat(place, &st);
		if (enter_filesystem(place, st.st_dev))
			walk_below();
		else if (errno)
			trouble(strerror(errno));
	} else if (errno != ENOTDIR && errno != ENOENT && errno != ELOOP) {
		trouble(strerror(errno));
	}
	for (len = strlen(top); len > 1 && top[len - 1] == '/';)
		len--;
	path[len] = '\0';
	visit();
}

/* Visit each of @paths and all that lies below it.  Returns 0 or TROUBLE. */
int walk(char **paths, struct visitor *with)
{
	visitor = with;
	while (*paths)
		walk_argument(*paths++);
	progress_clear();
	flush_output();
	return result;
}
