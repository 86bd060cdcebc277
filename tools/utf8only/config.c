// SPDX-License-Identifier: GPL-2.0
/* /etc/utf8only.conf: apply and --save.  utf8only(8) describes the format. */

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/stat.h>

#include "utf8only.h"

struct line {
	char *text;
	size_t number;
	/* NULL for a comment, a blank line or a bad one */
	char *path;
	enum mode mode;
	bool bad;
};

static struct line *lines;
static size_t line_count;

/* Undo print_escaped().  Any other backslash stands for itself. */
static char *unescape(const char *from, const char *end)
{
	char *path = must(calloc(1, end - from + 1)), *to = path;

	while (from < end) {
		if (end - from >= 4 && !strncmp(from, "\\x", 2) && isxdigit(from[2]) &&
		    isxdigit(from[3]) && strncmp(from + 2, "00", 2)) {
			*to++ = strtol((char []){ from[2], from[3], '\0' }, NULL, 16);
			from += 4;
			continue;
		}
		from += end - from >= 2 && !strncmp(from, "\\\\", 2);
		*to++ = *from++;
	}
	while (to > path + 1 && to[-1] == '/')
		*--to = '\0';
	return path;
}

/* The path ends before the first mode that only blanks or a comment follow. */
static void parse(struct line *line)
{
	static const char blanks[] = " \t\r\n";
	const char *start = line->text, *end;

	if (!strncmp(start, "\xef\xbb\xbf", 3))
		start += 3;
	start += strspn(start, blanks);
	line->bad = *start && *start != '#';

	for (end = start; *start == '/' && *end;) {
		const char *word, *rest;
		size_t len;

		end += strcspn(end, blanks);
		word = end + strspn(end, blanks);
		len = strcspn(word, blanks);
		rest = word + len + strspn(word + len, blanks);
		for (int mode = MODE_OFF; mode <= MODE_AUDIT && (!*rest || *rest == '#'); mode++) {
			if (len != strlen(mode_names[mode]) || memcmp(word, mode_names[mode], len))
				continue;
			line->path = unescape(start, end);
			line->mode = mode;
			line->bad = false;
			return;
		}
		end = word;
	}
}

static int read_lines(void)
{
	FILE *file = fopen(CONFIG, "re");
	char *text = NULL;
	size_t size;
	int ret;

	while (line_count--) {
		free(lines[line_count].text);
		free(lines[line_count].path);
	}
	line_count = 0;
	if (!file)
		return errno == ENOENT ? 0 : complain(CONFIG, "%m");
	for (; getline(&text, &size, file) > 0; text = NULL) {
		lines = must(reallocarray(lines, ++line_count, sizeof(*lines)));
		lines[line_count - 1] = (struct line){ text, line_count };
		parse(&lines[line_count - 1]);
	}
	free(text);
	ret = ferror(file) ? complain(CONFIG, "%m") : 0;
	fclose(file);
	return ret;
}

/* An exemption needs the mark above it first.  Of two equal paths the later wins. */
static int parents_first(const void *a, const void *b)
{
	const struct line *one = a, *other = b;

	return strcmp(one->path ?: "", other->path ?: "") ?: (one->number > other->number ? 1 : -1);
}

/* The lines within @top, where a directory may yet be mounted; all if it is NULL. */
int config_apply(const char *top)
{
	int ret = read_lines();

	qsort(lines, line_count, sizeof(*lines), parents_first);
	for (const struct line *line = lines; line < lines + line_count; line++) {
		char *real = line->path ? realpath(line->path, NULL) : NULL;

		if (line->bad && is_within("/", top ?: "/")) {
			ret = complain(NULL, CONFIG ":%zu: expected an absolute path, then on, audit or off",
				       line->number);
		} else if (line->path && top && !real && errno == ENOENT) {
			if (is_within(line->path, top))
				complain(line->path, "not there yet");
		} else if (line->path && is_within(real ?: line->path, top ?: "/")) {
			ret = mark_set(line->path, line->mode, false) ?: ret;
		}
		free(real);
	}
	return ret;
}

static void write_line(FILE *file, const char *path, enum mode mode)
{
	char *escaped;
	size_t len;
	FILE *memory = must(open_memstream(&escaped, &len));

	print_escaped(memory, path);
	fclose(memory);
	/* Nothing in it may pass for a comment, or for the blank before the mode. */
	for (size_t i = 0; i < len; i++) {
		bool hide = escaped[i] == '#' || (escaped[i] == ' ' && i == len - 1);

		fprintf(file, hide ? "\\x%02x" : "%c", escaped[i]);
	}
	fprintf(file, " %s\n", mode_names[mode]);
	free(escaped);
}

static bool names(const struct line *line, const char *path)
{
	char real[PATH_MAX];

	return line->path && !strcmp(realpath(line->path, real) ?: line->path, path);
}

/* Replace the line about @path, and leave the others as they are. */
int config_save(const char *path, enum mode mode, bool exempt)
{
	char target[PATH_MAX], temporary[PATH_MAX + 8];
	struct stat st = { .st_mode = 0644 };
	bool failed;
	FILE *file;

	if (read_lines())
		return TROUBLE;
	/* The file may be a link into a store of configuration. */
	if (!realpath(CONFIG, target))
		strcpy(target, CONFIG);
	stat(target, &st);
	sprintf(temporary, "%s.new", target);
	file = fopen(temporary, "we");
	if (!file)
		return complain(temporary, "%m; the change holds only until the next boot");

	for (const struct line *line = lines; line < lines + line_count; line++) {
		if (names(line, path))
			continue;
		exempt |= line->path && line->mode != MODE_OFF && is_within(path, line->path);
		fprintf(file, "%s%s", line->text, strchr(line->text, '\n') ? "" : "\n");
	}
	if (mode != MODE_OFF || exempt)
		write_line(file, path, mode);

	failed = fflush(file) || ferror(file) || fchown(fileno(file), st.st_uid, st.st_gid) ||
		 fchmod(fileno(file), st.st_mode & 0777) || fsync(fileno(file));
	if (!fclose(file) && !failed && !rename(temporary, target))
		return 0;
	complain(CONFIG, "%m; the change holds only until the next boot");
	unlink(temporary);
	return TROUBLE;
}
