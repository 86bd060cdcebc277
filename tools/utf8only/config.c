// SPDX-License-Identifier: GPL-2.0
/* Reading /etc/utf8only.conf, whose format utf8only(8) describes. */

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "utf8only.h"

#define BLANKS		" \t\r\n"
#define BYTE_ORDER_MARK	"\xef\xbb\xbf"

const char * const mode_names[] = {
	[MODE_OFF] = "off", [MODE_ON] = "on", [MODE_AUDIT] = "audit",
};

struct line *lines;
size_t line_count;
char line_ending;

/* The file as it was last read */
static struct stat seen;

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

/*
 * The path ends before the first mode that only blanks or a comment follow.
 * @words is the quote, or a copy of it that has been made easier to read.
 */
static bool split(struct line *line, const char *words, const char *word_ends)
{
	const char *start = words + strspn(words, BLANKS), *end, *word, *rest;
	size_t len;

	for (end = start; *start == '/' && *end; end = word) {
		end += strcspn(end, BLANKS);
		word = end + strspn(end, BLANKS);
		len = strcspn(word, word_ends);
		rest = word + len + strspn(word + len, BLANKS);
		for (int mode = MODE_OFF; mode <= MODE_AUDIT && (!*rest || *rest == '#'); mode++) {
			if (len != strlen(mode_names[mode]) || memcmp(word, mode_names[mode], len))
				continue;
			line->path = unescape(line->quote + (start - words),
					      line->quote + (end - words));
			line->mode = mode;
			return true;
		}
	}
	return false;
}

/* Only for what fails the strict reading, since a path may hold any of this. */
static void split_leniently(struct line *line)
{
	char *words = must(strdup(line->quote)), *p;
	char first;

	while ((p = strstr(words, NO_BREAK_SPACE)))
		memset(p, ' ', strlen(NO_BREAK_SPACE));
	for (p = words; *p; p++)
		*p = tolower(*p);
	first = words[strspn(words, BLANKS)];
	if (first && first != '#' && !split(line, words, BLANKS "#"))
		line->fault = first == '/' ? "the path has to be followed by on, audit or off" :
					     "it has to start with an absolute path, unquoted";
	free(words);
}

static struct line parse(const char *text, size_t len)
{
	struct line line = { .text = memcpy(must(calloc(1, len + 1)), text, len), .len = len };
	const char *start = line.text, *end, *nul = start + strlen(start);

	if (!strncmp(start, BYTE_ORDER_MARK, 3))
		start += 3;
	start += strspn(start, BLANKS);
	for (end = nul; end > start && strchr(BLANKS, end[-1]);)
		end--;
	line.quote = must(strndup(start, end - start));
	if (split(&line, line.quote, BLANKS) || *start == '#')
		return line;

	/* A crash may leave NULs at the end, but they must not hide text. */
	while (nul < line.text + len && strchr(BLANKS, *nul))
		nul++;
	if (nul < line.text + len)
		line.fault = "it holds NUL bytes, as UTF-16 does; save the file as UTF-8";
	else
		split_leniently(&line);
	return line;
}

static void discard(struct line *line)
{
	free(line->text);
	free(line->quote);
	free(line->path);
}

/* Where lines end in LF, a lone CR is a blank, unless it parts a whole line from a path. */
static bool ends_line(const char *start, const char *p)
{
	struct line before;

	if (*p == line_ending)
		return true;
	if (*p != '\r' || p[1 + strspn(p + 1, " \t")] != '/')
		return false;
	before = parse(start, p - start);
	discard(&before);
	return !before.fault;
}

static void parse_all(const char *text, size_t size)
{
	while (line_count)
		discard(&lines[--line_count]);
	line_ending = !memchr(text, '\n', size) && memchr(text, '\r', size) ? '\r' : '\n';

	for (const char *start = text, *p = text; p < text + size; p++) {
		if (p + 1 < text + size && !ends_line(start, p))
			continue;
		lines = must(reallocarray(lines, line_count + 1, sizeof(*lines)));
		lines[line_count] = parse(start, p + 1 - start);
		lines[line_count].number = line_count + 1;
		line_count++;
		start = p + 1;
	}
}

/* By its byte-order mark, or by the NUL in its first character. */
static bool is_utf16(const char *text, size_t size)
{
	return size >= 2 && (!memcmp(text, "\xff\xfe", 2) || !memcmp(text, "\xfe\xff", 2) ||
			     !text[0] != !text[1] ||
			     (size >= 4 && !text[0] && !text[2] && text[3]));
}

/* Fill lines[].  No file is an empty one; after trouble, the earlier lines stay. */
int config_read(void)
{
	FILE *file, *memory;
	int ret = 0, byte;
	size_t size;
	char *text;

	if (stat(CONFIG, &seen))
		seen = (struct stat){};
	file = fopen(CONFIG, "re");
	if (!file && errno != ENOENT)
		return complain(CONFIG, "%m");

	memory = must(open_memstream(&text, &size));
	while (file && (byte = getc(file)) != EOF)
		putc(byte, memory);
	if (fclose(memory) || (file && ferror(file)))
		ret = complain(CONFIG, "%m");
	else if (is_utf16(text, size))
		ret = complain(CONFIG, "it is in UTF-16 or UTF-32, and is left as it is; save it as UTF-8");
	else
		parse_all(text, size);
	free(text);
	if (file)
		fclose(file);
	return ret;
}

bool config_changed(void)
{
	struct stat now = {};

	stat(CONFIG, &now);
	return now.st_ino != seen.st_ino || now.st_size != seen.st_size ||
	       memcmp(&now.st_ctim, &seen.st_ctim, sizeof(now.st_ctim));
}

/* How a mark names its line: FNV-1a, and never 0.  Running marks hold it, so it is fixed. */
__u64 path_digest(const char *path)
{
	__u64 digest = 0xcbf29ce484222325;

	while (*path)
		digest = (digest ^ (unsigned char)*path++) * 0x100000001b3;
	return digest ?: 1;
}

int complain_of_line(const struct line *line, const char *why)
{
	char *quote = escaped(line->quote);

	complain(NULL, CONFIG ":%zu: \"%s\": %s", line->number, quote, why);
	free(quote);
	return TROUBLE;
}
