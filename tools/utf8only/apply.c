// SPDX-License-Identifier: GPL-2.0
/*
 * apply: set the saved marks, in whatever order their filesystems answer.
 *
 * @top limits that to the lines within one directory, which may be mounted later.
 * It is NULL for all lines.
 */

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "utf8only.h"

/* The seconds to wait before applying what has answered, and before giving up on the rest */
#define SHORT_WAIT	1
#define LONG_WAIT	10

/* Like strcmp(), but a directory is followed at once by all that lies below it. */
static int compare_paths(const char *one, const char *other)
{
	while (*one && *one == *other) {
		one++;
		other++;
	}
	if (!*one || !*other)
		return !!*one - !!*other;
	return *one == '/' ? -1 : *other == '/' ? 1 : strcmp(one, other);
}

/*
 * Parents come first, so that an exemption finds the mark above it.  Among the
 * lines for one directory, the one that counts comes first: the spelling that
 * strcmp() puts last, and among equal spellings the last in the file.
 */
static int parents_first(const void *a, const void *b)
{
	const struct line *one = *(struct line * const *)a, *other = *(struct line * const *)b;

	return compare_paths(lookup_place(one->lookup)->path, lookup_place(other->lookup)->path) ?:
	       strcmp(other->path, one->path) ?: (one->number > other->number ? -1 : 1);
}

/* @sorted holds the @count lines that have reached a directory.  The caller holds the lock. */
static int set_marks(struct marks *marks, struct line **sorted, size_t count, const char *top)
{
	const char *previous = "", *new_mark = NULL;
	bool exempt;
	int ret = 0;

	for (size_t i = 0; i < count; i++) {
		struct line *line = sorted[i];
		const struct place *place = lookup_place(line->lookup);

		if (!strcmp(place->path, previous) || !is_within(place->path, top ?: "/"))
			continue;
		previous = place->path;
		if (new_mark && !is_within(place->path, new_mark))
			new_mark = NULL;

		if (!line->lookup->fresh) {
			/* This exemption answered before the mark above it, and had no effect. */
			if (new_mark && line->mode == MODE_OFF)
				line->lookup->is_due = true;
		} else if (mark_set(marks, place, line->mode, line->digest, &exempt)) {
			ret = TROUBLE;
		} else if (!new_mark && line->mode != MODE_OFF) {
			new_mark = place->path;
		}
	}
	return ret;
}

static int apply_reached(struct config *config, struct marks *marks, const char *top)
{
	struct line **sorted;
	size_t count = 0;
	int ret;

	if (marks_lock(marks))
		return TROUBLE;
	/* An outdated line must not undo what --save has done since the file was read. */
	ret = config_refresh(config);

	sorted = must(calloc(config->count + 1, sizeof(*sorted)));
	for_each_line(line, config) {
		if (lookup_place(line->lookup))
			sorted[count++] = line;
	}
	qsort(sorted, count, sizeof(*sorted), parents_first);
	ret = set_marks(marks, sorted, count, top) ?: ret;
	free(sorted);
	return marks_unlock(marks, ret);
}

static int report_unreached(const struct line *line, const char *top)
{
	const struct finding *found = &line->lookup->found;
	bool missing = found->outcome == FAILED && found->error == ENOENT;

	if (top && !is_within(found->outcome == NO_ANSWER ? line->path : found->place.path, top))
		return 0;
	complain_of_line(line, lookup_trouble(line->lookup));
	return found->outcome == NOT_MOUNTED || (top && missing) ? 0 : TROUBLE;
}

/* Apply the lines whose lookups have answered since the last call. */
int apply_answered(struct config *config, struct marks *marks, const char *top)
{
	bool reached = false;
	int ret = 0;

	lookups_collect();
	for_each_line(line, config) {
		if (!lookup_place(line->lookup) || !line->lookup->fresh)
			continue;
		reached = true;
		if (line->mode != MODE_OFF)
			load_kfuncs();
	}
	if (reached)
		ret = apply_reached(config, marks, top);

	for_each_line(line, config) {
		if (line->lookup && line->lookup->fresh && !lookup_place(line->lookup))
			ret = report_unreached(line, top) ?: ret;
		lookup_release(line->lookup);
	}
	for_each_line(line, config) {
		if (line->lookup && line->lookup->is_due)
			lookup_start(&line->lookup, line->path);
	}
	return ret;
}

static bool is_waiting(const struct line *line)
{
	return line->lookup && line->lookup->found.outcome == NO_ANSWER;
}

/* Whether a line's lookup has yet to answer, or its answer has yet to be applied. */
static bool has_open_lookups(const struct config *config)
{
	for_each_line(line, config) {
		if (is_waiting(line) || (line->lookup && line->lookup->fresh))
			return true;
	}
	return false;
}

static int apply_all(struct config *config, struct marks *marks, const char *top)
{
	long long deadline;
	int ret = 0;

	for_each_line(line, config) {
		if (line->path)
			lookup_start(&line->lookup, line->path);
		else if (line->fault && is_within("/", top ?: "/"))
			ret = complain_of_line(line, line->fault);
	}
	deadline = seconds_from_now(LONG_WAIT);
	do {
		long long pause = seconds_from_now(SHORT_WAIT);

		for_each_line(line, config)
			lookup_wait(line->lookup, pause);
		ret = apply_answered(config, marks, top) ?: ret;
	} while (has_open_lookups(config) && seconds_from_now(0) < deadline);

	for_each_line(line, config) {
		if (is_waiting(line))
			ret = report_unreached(line, top) ?: ret;
	}
	return ret;
}

/* A line that is mistyped, or whose directory is out of reach, keeps the mark that it has. */
static bool has_lost_its_line(const struct config *config, const struct mark *mark)
{
	const struct line *own = config_line(config, mark->line);
	const struct place *place = own ? lookup_place(own->lookup) : NULL;

	if (own && (!place || (place->dev == mark->st_dev && place->ino == mark->st_ino)))
		return false;
	for_each_line(line, config) {
		if (line->fault && strstr(line->quote, mark->path))
			return false;
	}
	return true;
}

static int drop_unsaved(struct config *config, struct marks *marks)
{
	bool dropped = false;
	int ret = 0;

	if (marks_lock(marks))
		return TROUBLE;
	/* --save changes a mark and its line under the lock, so only now do the two agree. */
	if (config_read(config) || marks_read(marks))
		return marks_unlock(marks, TROUBLE);
	for_each_entry(entry, marks) {
		if (!entry->mark.line || !has_lost_its_line(config, &entry->mark))
			continue;
		ret = mark_drop(marks, entry) ?: ret;
		complain(entry->mark.path, "no line saves this mark any more, so it has ended");
		dropped = true;
	}
	marks_unlock(marks, 0);
	return (dropped ? marks_drop_idle_exemptions(marks, "/") : 0) ?: ret;
}

/* @config has been read. */
int apply(struct config *config, struct marks *marks, const char *top, bool prune)
{
	int ret = apply_all(config, marks, top);
	bool hooks_missing = false;

	if (prune)
		ret = drop_unsaved(config, marks) ?: ret;
	ret = marks_tidy(marks, &hooks_missing) ?: ret;
	if (hooks_missing)
		ret = marks_repair(marks) ?: ret;

	if (marks->count)
		warn_if_pins_are_private();
	for_each_entry(entry, marks) {
		if (entry->mark.line && entry->mark.mode != MODE_OFF &&
		    is_within(entry->mark.path, top ?: "/"))
			mention_mounts_below(marks, entry->mark.path);
	}
	return ret;
}
