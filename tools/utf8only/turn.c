// SPDX-License-Identifier: GPL-2.0
/* on and off.  A directory that the user names is opened as any program would open it. */

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "utf8only.h"

static int cannot_open(const char *dir, int error)
{
	return complain(dir, "%s; name a directory that exists", strerror(error));
}

/*
 * Drop the marks that show @path, or all marks if that is NULL, and count them
 * in @dropped.  Here and below, @config is NULL without --save.
 */
static int drop_by_path(struct config *config, struct marks *marks, const char *path,
			size_t *dropped)
{
	struct change change = { path, path, MODE_OFF };
	int ret;

	if (marks_lock(marks))
		return TROUBLE;
	ret = marks_read(marks);
	for_each_entry(entry, marks) {
		if (path && strcmp(entry->mark.path, path))
			continue;
		ret = mark_drop(marks, entry) ?: ret;
		++*dropped;
	}
	return marks_unlock(marks, ret ?: config ? config_save(config, &change) : 0);
}

/* A directory that was moved, or is out of reach, goes by the path that status shows. */
static int turn_off_by_path(struct config *config, struct marks *marks, const char *dir, int error)
{
	size_t dropped = 0;

	return drop_by_path(config, marks, dir, &dropped) ?:
	       config || dropped ? 0 : cannot_open(dir, error);
}

/*
 * The mark is tied to its line only once that is in the file, and the lock is
 * held throughout.  So apply --prune never finds a new mark without its line.
 */
static int save_mark(struct config *config, struct marks *marks, const struct place *place,
		     struct change *change)
{
	return config_save(config, change) ?:
	       mark_set(marks, place, change->mode, path_digest(place->path), &change->exempt);
}

/* If the directory ends up on or audited, @marked is set to its real path. */
static int turn_place(struct config *config, struct marks *marks, const struct place *place,
		      struct change *change, char **marked)
{
	int ret;

	if (change->mode != MODE_OFF)
		load_kfuncs();
	if (marks_lock(marks))
		return TROUBLE;
	if (mark_set(marks, place, change->mode, 0, &change->exempt))
		return marks_unlock(marks, TROUBLE);
	ret = marks_unlock(marks, config ? save_mark(config, marks, place, change) : 0);

	if (change->mode == MODE_OFF)
		return marks_drop_idle_exemptions(marks, place->path) ?: ret;
	*marked = must(strdup(place->path));
	return ret;
}

static int turn_one(struct config *config, struct marks *marks, const char *dir, enum mode mode,
		    char **marked)
{
	struct place place = { .fd = open(dir, O_PATH | O_DIRECTORY | O_CLOEXEC) };
	struct change change = { dir, place.path, mode };
	int ret;

	if (place.fd < 0 && mode == MODE_OFF && dir[0] == '/')
		return turn_off_by_path(config, marks, dir, errno);
	if (place.fd < 0)
		return cannot_open(dir, errno);

	place_identify(&place);
	ret = realpath(dir, place.path) ? turn_place(config, marks, &place, &change, marked) :
					  complain(dir, "%m");
	close(place.fd);
	return ret;
}

int turn(char **dirs, enum mode mode, bool save)
{
	struct config config = {};
	struct marks marks = {};
	int ret = 0, count = 0;
	char **marked;

	while (dirs[count])
		count++;
	if (marks_check(&marks) || (save && config_read(&config)))
		return TROUBLE;
	config_look_up(&config);
	marked = must(calloc(count, sizeof(*marked)));
	for (int i = 0; i < count; i++)
		ret = turn_one(save ? &config : NULL, &marks, dirs[i], mode, &marked[i]) ?: ret;

	ret = marks_tidy(&marks, NULL) ?: ret;
	if (mode != MODE_OFF && marks.count)
		warn_if_pins_are_private();
	for (int i = 0; i < count; i++) {
		if (marked[i])
			mention_mounts_below(&marks, marked[i]);
		free(marked[i]);
	}
	free(marked);
	return ret;
}

/* This loads no program and looks up no path, so it works when little else does. */
int turn_all_off(bool save)
{
	struct config config = {};
	struct marks marks = {};
	size_t dropped = 0;
	int ret;

	if (marks_check(&marks))
		return TROUBLE;
	ret = drop_by_path(save ? &config : NULL, &marks, NULL, &dropped);
	return marks_tidy(&marks, NULL) ?: ret;
}
