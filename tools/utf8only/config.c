// SPDX-License-Identifier: GPL-2.0
/* Reading /etc/utf8only.conf, and reading it again when it has changed. */

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "utf8only.h"

static int compare_digests(const void *a, const void *b)
{
	__u64 one = (*(struct line * const *)a)->digest;
	__u64 other = (*(struct line * const *)b)->digest;

	return (one > other) - (one < other);
}

static void split_into_lines(struct config *config, const char *text, size_t size)
{
	size_t room = 0;

	config->ending = !memchr(text, '\n', size) && memchr(text, '\r', size) ? '\r' : '\n';
	for (const char *start = text, *p = text; p < text + size; p++) {
		struct line *line;

		if (p + 1 < text + size && !line_ends_at(start, p, config->ending))
			continue;
		if (config->count == room) {
			room = 2 * room + 8;
			config->lines = must(reallocarray(config->lines, room, sizeof(*line)));
		}
		line = &config->lines[config->count++];
		*line = line_parse(start, p + 1 - start);
		line->number = config->count;
		start = p + 1;
	}

	config->by_digest = must(calloc(config->count + 1, sizeof(*config->by_digest)));
	for (size_t i = 0; i < config->count; i++)
		config->by_digest[i] = &config->lines[i];
	qsort(config->by_digest, config->count, sizeof(*config->by_digest), compare_digests);
}

/* A path that is still in the file keeps its lookup. */
static void inherit_lookups(struct config *new, struct config *old)
{
	size_t i = 0, j = 0;

	while (i < new->count && j < old->count) {
		int order = compare_digests(&new->by_digest[i], &old->by_digest[j]);

		if (!order) {
			new->by_digest[i]->lookup = old->by_digest[j]->lookup;
			old->by_digest[j]->lookup = NULL;
		}
		i += order <= 0;
		j += order >= 0;
	}
}

static void replace_lines(struct config *config, const char *text, size_t size)
{
	struct config new = { .seen = config->seen, .version = config->version + 1 };

	split_into_lines(&new, text, size);
	inherit_lookups(&new, config);
	for_each_line(line, config)
		line_free(line);
	free(config->lines);
	free(config->by_digest);
	*config = new;
}

/* UTF-16 and UTF-32 show in a byte-order mark, or in a NUL within the first character. */
static bool is_utf16(const char *text, size_t size)
{
	return size >= 2 && (!memcmp(text, "\xff\xfe", 2) || !memcmp(text, "\xfe\xff", 2) ||
			     !text[0] != !text[1] ||
			     (size >= 4 && !text[0] && !text[2] && text[3]));
}

/* A missing file counts as empty.  After trouble, @config keeps its earlier lines. */
int config_read(struct config *config)
{
	FILE *file, *memory;
	int ret = 0, byte;
	size_t size;
	char *text;

	if (stat(CONFIG, &config->seen))
		config->seen = (struct stat){};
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
		replace_lines(config, text, size);
	free(text);
	if (file)
		fclose(file);
	return ret;
}

/* Read the file again if it has changed. */
int config_refresh(struct config *config)
{
	const struct stat *seen = &config->seen;
	struct stat now = {};

	stat(CONFIG, &now);
	if (now.st_ino == seen->st_ino && now.st_size == seen->st_size &&
	    !memcmp(&now.st_ctim, &seen->st_ctim, sizeof(now.st_ctim)))
		return 0;
	return config_read(config);
}

/* A line whose path has this digest, or NULL. */
const struct line *config_line(const struct config *config, __u64 digest)
{
	struct line *key = &(struct line){ .digest = digest };
	struct line **found = bsearch(&key, config->by_digest, config->count, sizeof(key),
				      compare_digests);

	return found ? *found : NULL;
}
