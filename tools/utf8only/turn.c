// SPDX-License-Identifier: GPL-2.0
/* on and off.  A directory that is typed is opened as any program would open it. */

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "utf8only.h"

static bool shows_path(const struct mark *mark, const char *path)
{
	return !path || !strcmp(mark->path, path);
}

static int cannot_open(const char *dir, int error)
{
	return complain(dir, "%s; name a directory that exists", strerror(error));
}

/* A directory that was moved, or is out of reach, goes by the path that status shows. */
static int turn_off_by_path(const char *dir, int error, bool save)
{
	struct change change = { dir, dir, MODE_OFF };

	if (marks_drop(shows_path, dir))
		return TROUBLE;
	if (save)
		return config_save(&change);
	return entry_count ? 0 : cannot_open(dir, error);
}

/* Set @marked to its real path, if it has been marked. */
static int turn_one(const char *dir, enum mode mode, bool save, char **marked)
{
	struct place place = { .fd = open(dir, O_PATH | O_DIRECTORY | O_CLOEXEC) };
	struct change change = { dir, place.path, mode };
	int ret;

	if (place.fd < 0 && mode == MODE_OFF && dir[0] == '/')
		return turn_off_by_path(dir, errno, save);
	if (place.fd < 0)
		return cannot_open(dir, errno);

	ret = realpath(dir, place.path) ? 0 : complain(dir, "%m");
	if (!ret) {
		place_identify(&place);
		ret = mark_set(&place, mode, save ? path_digest(place.path) : 0, &change.exempt);
	}
	close(place.fd);
	if (ret)
		return ret;

	if (mode == MODE_OFF)
		ret = marks_drop_idle_exemptions(place.path);
	else
		*marked = must(strdup(place.path));
	return (save ? config_save(&change) : 0) ?: ret;
}

int turn(char **dirs, int count, enum mode mode, bool save)
{
	char **marked;
	int ret = 0;

	if (marks_read() || (save && config_read()))
		return TROUBLE;
	marked = must(calloc(count, sizeof(*marked)));
	for (int i = 0; i < count; i++)
		ret = turn_one(dirs[i], mode, save, &marked[i]) ?: ret;

	ret = marks_tidy() ?: ret;
	if (mode != MODE_OFF && entry_count)
		warn_if_pins_are_private();
	for (int i = 0; i < count; i++) {
		if (marked[i])
			mention_mounts_below(marked[i]);
		free(marked[i]);
	}
	free(marked);
	return ret;
}

/* It loads no program and looks up no path, so it works when little else does. */
int turn_all_off(bool save)
{
	struct change change = { .mode = MODE_OFF };

	return marks_drop(shows_path, NULL) ?: marks_tidy() ?: save ? config_save(&change) : 0;
}
