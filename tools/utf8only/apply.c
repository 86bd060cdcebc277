// SPDX-License-Identifier: GPL-2.0
/* apply: set the saved marks, in whatever order their filesystems answer. */

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "utf8only.h"

/* How long to wait for all lines together, and then for those that are slow */
#define SHORT_WAIT	1
#define LONG_WAIT	10

/* Only the lines within it count, and their directories may come later; or NULL */
static const char *top;

static const struct place *place_of(const struct line *line)
{
	const struct lookup *lookup = line->path ? lookup_of(line->path) : NULL;

	return lookup && lookup->found.outcome == REACHED ? &lookup->found.place : NULL;
}

/* So that an exemption finds the mark above it.  Of two equal paths the later comes first. */
static int parents_first(const void *a, const void *b)
{
	const struct line *one = a, *other = b;

	return strcmp(one->path ?: "", other->path ?: "") ?: (one->number > other->number ? -1 : 1);
}

/* Of the spellings of one directory, the last in that order wins. */
static bool is_overridden(const struct line *line, const struct place *place)
{
	for (const struct line *other = line + 1; other < lines + line_count; other++) {
		const struct place *there = place_of(other);

		if (there && there != place && !strcmp(there->path, place->path))
			return true;
	}
	return false;
}

/* An exemption that answered before the mark above it was set has to come again. */
static void repeat_exemptions_below(const struct place *place)
{
	for_each_line(line) {
		const struct place *there = line->mode == MODE_OFF ? place_of(line) : NULL;

		if (there && !lookup_of(line->path)->fresh && is_within(there->path, place->path) &&
		    strcmp(there->path, place->path))
			lookup_start(line->path);
	}
}

static int apply_line(const struct line *line, const struct lookup *lookup)
{
	const struct place *place = &lookup->found.place;
	bool exempt;

	if (top && !is_within(lookup->found.outcome == NO_ANSWER ? line->path : place->path, top))
		return 0;
	if (lookup->found.outcome != REACHED) {
		bool missing = lookup->found.outcome == FAILED && lookup->found.error == ENOENT;

		complain_of_line(line, lookup_trouble(lookup));
		return lookup->found.outcome == NOT_MOUNTED || (top && missing) ? 0 : TROUBLE;
	}
	if (is_overridden(line, place))
		return 0;
	if (mark_set(place, line->mode, path_digest(line->path), &exempt))
		return TROUBLE;
	if (line->mode != MODE_OFF)
		repeat_exemptions_below(place);
	return 0;
}

/* Apply the lines whose lookups have just answered. */
int apply_answered(void)
{
	int ret = 0;

	qsort(lines, line_count, sizeof(*lines), parents_first);
	lookups_collect();
	for_each_line(line) {
		struct lookup *lookup = line->path ? lookup_of(line->path) : NULL;

		if (lookup && lookup->fresh) {
			ret = apply_line(line, lookup) ?: ret;
			lookup_release(lookup);
		}
	}
	lookups_release();
	return ret;
}

static void wait_for_lines(long long deadline)
{
	for_each_line(line) {
		if (line->path)
			lookup_wait(line->path, deadline);
	}
}

/* A line that is mistyped, or whose directory is away, keeps the mark that it has. */
static bool has_lost_its_line(const struct mark *mark, const char *unused)
{
	for_each_line(line) {
		const struct place *place;

		if (line->fault && strstr(line->quote, mark->path))
			return false;
		if (!line->path || path_digest(line->path) != mark->line)
			continue;
		place = place_of(line);
		return place && (place->dev != mark->st_dev || place->ino != mark->st_ino);
	}
	return mark->line;
}

static int drop_unsaved(void)
{
	if (marks_drop(has_lost_its_line, NULL))
		return TROUBLE;
	for_each_entry(entry)
		complain(entry->mark.path, "no line saves this mark any more, so it has ended");
	return entry_count ? marks_drop_idle_exemptions("/") : 0;
}

/* After config_read(). */
int apply(const char *within, bool prune)
{
	long long deadline = seconds_from_now(LONG_WAIT);
	int ret = 0;

	top = within;
	for_each_line(line) {
		if (line->path)
			lookup_start(line->path);
		else if (line->fault && is_within("/", top ?: "/"))
			ret = complain_of_line(line, line->fault);
	}
	do {
		wait_for_lines(seconds_from_now(SHORT_WAIT));
		ret = apply_answered() ?: ret;
	} while (lookups_pending() && seconds_from_now(0) < deadline);

	for_each_line(line) {
		if (line->path && lookup_of(line->path)->found.outcome == NO_ANSWER)
			ret = apply_line(line, lookup_of(line->path)) ?: ret;
	}
	if (prune)
		ret = drop_unsaved() ?: ret;
	ret = marks_tidy() ?: ret;
	if (entry_count)
		warn_if_pins_are_private();
	for_each_entry(entry) {
		if (entry->mark.line && entry->mark.mode != MODE_OFF &&
		    is_within(entry->mark.path, top ?: "/"))
			mention_mounts_below(entry->mark.path);
	}
	return ret;
}
