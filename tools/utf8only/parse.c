// SPDX-License-Identifier: GPL-2.0
/* The lines of /etc/utf8only.conf, whose format utf8only(8) describes. */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "utf8only.h"

#define BLANKS		" \t\r\n"
#define BYTE_ORDER_MARK	"\xef\xbb\xbf"

const char * const mode_names[] = {
	[MODE_OFF] = "off", [MODE_ON] = "on", [MODE_AUDIT] = "audit",
};

/* Pinned marks refer to their lines by this FNV-1a hash, so it must not change.  It is never 0. */
__u64 path_digest(const char *path)
{
	__u64 digest = 0xcbf29ce484222325;

	while (*path)
		digest = (digest ^ (unsigned char)*path++) * 0x100000001b3;
	return digest ?: 1;
}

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
 * Find the path and the mode.  The mode is the first of its words that is followed
 * only by blanks or a comment.  @words is the line's quote, or a normalised copy.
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
			line->digest = path_digest(line->path);
			line->mode = mode;
			return true;
		}
	}
	return false;
}

/* A second try allows upper case and no-break spaces, which may also be part of a path. */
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

struct line line_parse(const char *text, size_t len)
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

void line_free(struct line *line)
{
	lookup_free(line->lookup);
	free(line->text);
	free(line->quote);
	free(line->path);
}

/*
 * Whether the byte at @p ends the line that begins at @start.  In a file whose lines
 * end in LF, a lone CR is a blank, unless it stands between a good line and a path.
 */
bool line_ends_at(const char *start, const char *p, char ending)
{
	struct line before;

	if (*p == ending)
		return true;
	if (*p != '\r' || p[1 + strspn(p + 1, " \t")] != '/')
		return false;
	before = line_parse(start, p - start);
	line_free(&before);
	return !before.fault;
}

int complain_of_line(const struct line *line, const char *why)
{
	char *quote = escaped(line->quote);

	complain(NULL, CONFIG ":%zu: \"%s\": %s", line->number, quote, why);
	free(quote);
	return TROUBLE;
}
