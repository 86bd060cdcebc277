// SPDX-License-Identifier: GPL-2.0
/* status: the marks, and whether each saved line is in force. */

#include <string.h>
#include <bpf/bpf.h>

#include "utf8only.h"

static long long deadline;

static const struct lookup *answer_for(const char *path)
{
	struct lookup *lookup = lookup_wait(path, deadline);

	lookup_release(lookup);
	return lookup;
}

/* An overlay may give a directory a new number, while its mark holds. */
static bool is_at(const struct mark *mark, const struct place *place)
{
	return mark->st_dev == place->dev &&
	       (mark->st_ino == place->ino || (!strcmp(mark->path, place->path) &&
					       !strcmp(mount_of(place->path)->type, "overlay")));
}

static int print_marks(void)
{
	struct state state;
	int map, zero = 0;

	if (pins_open(PINS "/state", &map))
		return TROUBLE;
	if (bpf_map_lookup_elem(map, &zero, &state))
		return complain(PINS, "%m");

	printf("Validator: %s\n", state.kfunc ? "the kfunc of utf8_lookup_bpf" :
						"the state machine in BPF");
	printf("%-5s %9s %9s  %s\n", "MODE", "REFUSED", "AUDITED", "DIRECTORY");
	for_each_entry(entry) {
		const struct mark *mark = &entry->mark;
		const struct lookup *lookup = answer_for(mark->path);
		bool there = lookup->found.outcome == REACHED && is_at(mark, &lookup->found.place);

		printf("%-5s %9llu %9llu  ", mark->mode <= MODE_AUDIT ? mode_names[mark->mode] : "?",
		       mark->refused, mark->audited);
		print_escaped(stdout, mark->path);
		puts(there ? "" : " (its path when it was marked)");
	}
	return 0;
}

/* Why a line is not in force, or NULL if it is. */
static const char *shortfall(const struct line *line)
{
	const struct lookup *lookup = answer_for(line->path);
	const struct place *place = &lookup->found.place;
	bool mark_above = false;

	if (lookup->found.outcome != REACHED)
		return lookup_trouble(lookup);
	for_each_entry(entry) {
		const struct mark *mark = &entry->mark;

		if (is_at(mark, place))
			return mark->mode == line->mode ? NULL : "its mark has another mode";
		/* They are sorted, so the nearest comes last. */
		if (is_within(place->path, mark->path) &&
		    mount_of(place->path) == mount_of(mark->path))
			mark_above = mark->mode != MODE_OFF;
	}
	return line->mode == MODE_OFF && !mark_above ? NULL :
	       "it has no mark; utf8only apply sets it, or says why not";
}

/* Apart from the table, and indented, so that no line passes for a mark. */
static void print_lines(void)
{
	const char *heading = "Saved in " CONFIG ":\n";

	for_each_line(line) {
		const char *why = line->path ? shortfall(line) : line->fault;

		if (!line->path && !line->fault)
			continue;
		printf("%s  line %zu, \"", heading, line->number);
		print_escaped(stdout, line->quote);
		printf("\": %s%s\n", why ? "not in force: " : "in force", why ?: "");
		heading = "";
	}
}

int status(void)
{
	int ret;

	if (marks_tidy())
		return TROUBLE;
	ret = config_read();
	for_each_entry(entry)
		lookup_start(entry->mark.path);
	for_each_line(line) {
		if (line->path && !lookup_of(line->path))
			lookup_start(line->path);
	}
	deadline = seconds_from_now(BRIEF_WAIT);

	if (!entry_count)
		puts("No directory is marked.");
	else if (print_marks())
		return TROUBLE;
	print_lines();
	fflush(stdout);
	return check_sysctls() ?: ret;
}
