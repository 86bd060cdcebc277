// SPDX-License-Identifier: GPL-2.0
/* --save: replace a line of the file, and leave the others byte for byte. */

#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/stat.h>

#include "utf8only.h"

#define UNSAVED "the change holds only until the next boot, or until a line overrides it"

static void write_line(FILE *file, const struct change *change, char ending)
{
	char *text = escaped(change->path);

	/* Nothing in it may pass for a comment, or for the blank before the mode. */
	for (const char *p = text; *p; p++)
		fprintf(file, *p == '#' || (*p == ' ' && !p[1]) ? "\\x%02x" : "%c", *p);
	fprintf(file, " %s%c", mode_names[change->mode], ending);
	free(text);
}

/* Learn where the lines lead.  This may wait, so call it before taking the lock. */
void config_look_up(struct config *config)
{
	long long deadline;

	for_each_line(line, config) {
		if (line->path)
			lookup_start(&line->lookup, line->path);
	}
	deadline = seconds_from_now(BRIEF_WAIT);
	for_each_line(line, config) {
		lookup_wait(line->lookup, deadline);
		lookup_release(line->lookup);
	}
}

static const char *real_path(const struct line *line)
{
	const struct place *place = lookup_place(line->lookup);

	return place ? place->path : line->path;
}

static bool is_same(const char *one, const char *other)
{
	return is_within(one, other) && is_within(other, one);
}

static bool is_replaced(const struct line *line, const struct change *change)
{
	return line->path && (!change->path || is_same(real_path(line), change->path) ||
			      is_same(line->path, change->typed));
}

static void write_lines(FILE *file, const struct config *config, const struct change *change)
{
	bool needs_line = change->mode != MODE_OFF || change->exempt;

	for_each_line(line, config) {
		if (is_replaced(line, change))
			continue;
		needs_line |= line->path && line->mode != MODE_OFF &&
			      is_within(change->path, real_path(line));
		fwrite(line->text, 1, line->len, file);
		if (line->text[line->len - 1] != config->ending)
			putc(config->ending, file);
	}
	if (needs_line)
		write_line(file, change, config->ending);
}

/* Without this, a crash could bring the old file back. */
static int sync_directory_of(char *path)
{
	int fd = open(dirname(path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int ret = fd < 0 || fsync(fd) ? complain(CONFIG, "%m; a crash could undo the change") : 0;

	close(fd);
	return ret;
}

static int replace_file(const struct config *config, const struct change *change)
{
	char target[PATH_MAX], temporary[PATH_MAX + 8];
	struct stat st = { .st_mode = 0644 };
	bool failed;
	FILE *file;

	/* The file may be a link into a store of configuration. */
	if (!realpath(CONFIG, target))
		strcpy(target, CONFIG);
	if (stat(target, &st) && change->mode == MODE_OFF && !change->exempt)
		return 0;
	sprintf(temporary, "%s.new", target);
	file = fopen(temporary, "we");
	if (!file)
		return complain(temporary, "%m; " UNSAVED);

	write_lines(file, config, change);
	failed = fflush(file) || ferror(file) || fchown(fileno(file), st.st_uid, st.st_gid) ||
		 fchmod(fileno(file), st.st_mode & 0777) || fsync(fileno(file));
	if (!fclose(file) && !failed && !rename(temporary, target))
		return sync_directory_of(target);
	complain(CONFIG, "%m; " UNSAVED);
	unlink(temporary);
	return TROUBLE;
}

/* The caller holds the lock.  The file is read again, so that no other change is lost. */
int config_save(struct config *config, const struct change *change)
{
	return config_read(config) ?: replace_file(config, change);
}
