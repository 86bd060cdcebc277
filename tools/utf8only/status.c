// SPDX-License-Identifier: GPL-2.0
/* status: the marks, and whether each saved line is in force. */

#include <stdlib.h>
#include <string.h>
#include <bpf/bpf.h>

#include "utf8only.h"

/* An overlay may give a directory a new number, while its mark holds. */
static bool is_at(const struct mark *mark, const struct place *place)
{
	return mark->st_dev == place->dev &&
	       (mark->st_ino == place->ino || (!strcmp(mark->path, place->path) &&
					       !strcmp(mount_of(place->path)->type, "overlay")));
}

/* @lookups holds the lookup of each mark's path. */
static int print_marks(const struct marks *marks, struct lookup **lookups)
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
	for (size_t i = 0; i < marks->count; i++) {
		const struct mark *mark = &marks->entries[i].mark;
		const struct place *place = lookup_place(lookups[i]);
		bool there = place && is_at(mark, place);

		printf("%-5s %9llu %9llu  ",
		       mark->mode <= MODE_AUDIT ? mode_names[mark->mode] : "?",
		       mark->refused, mark->audited);
		print_escaped(stdout, mark->path);
		puts(there ? "" : " (its path when it was marked)");
	}
	return 0;
}

/* Why a line is not in force, or NULL if it is. */
static const char *shortfall(const struct line *line, const struct marks *marks, bool hooks_missing)
{
	const struct place *place = lookup_place(line->lookup);
	bool mark_above = false;

	if (!place)
		return lookup_trouble(line->lookup);
	if (hooks_missing && line->mode != MODE_OFF)
		return "some hooks are missing";
	for_each_entry(entry, marks) {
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

/* The lines are indented, so that a script cannot mistake one for a mark. */
static void print_lines(const struct config *config, const struct marks *marks, bool hooks_missing)
{
	const char *heading = "Saved in " CONFIG ":\n";

	for_each_line(line, config) {
		const char *why = line->path ? shortfall(line, marks, hooks_missing) : line->fault;

		if (!line->path && !line->fault)
			continue;
		printf("%s  line %zu, \"", heading, line->number);
		print_escaped(stdout, line->quote);
		printf("\": %s%s\n", why ? "not in force: " : "in force", why ?: "");
		heading = "";
	}
}

/* Look up the paths of the lines and of the marks side by side.  Returns the latter. */
static struct lookup **look_up_all(struct config *config, const struct marks *marks)
{
	struct lookup **lookups = must(calloc(marks->count + 1, sizeof(*lookups)));
	long long deadline;

	for (size_t i = 0; i < marks->count; i++)
		lookup_start(&lookups[i], marks->entries[i].mark.path);
	deadline = seconds_from_now(BRIEF_WAIT);
	config_look_up(config);
	for (size_t i = 0; i < marks->count; i++) {
		lookup_wait(lookups[i], deadline);
		lookup_release(lookups[i]);
	}
	return lookups;
}

int status(void)
{
	struct config config = {};
	struct marks marks = {};
	struct lookup **lookups;
	bool hooks_missing;
	int ret;

	if (marks_tidy(&marks, &hooks_missing))
		return TROUBLE;
	ret = config_read(&config);
	lookups = look_up_all(&config, &marks);

	if (!marks.count)
		puts("No directory is marked.");
	else if (print_marks(&marks, lookups))
		return TROUBLE;
	print_lines(&config, &marks, hooks_missing);
	flush_output();
	if (hooks_missing)
		ret = complain(NULL, "some hooks are missing, so the rule does not hold; run: utf8only apply");
	return check_sysctls() ?: ret;
}
