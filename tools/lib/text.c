// SPDX-License-Identifier: GPL-2.0
/* Messages, and printing file names, which may hold anything. */

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <linux/utf8lookup.h>

#include "command.h"

/* False for control characters, line breaks, and Unicode's default ignorable code points. */
static bool is_printable(u32 c)
{
	static const u32 hidden[][2] = {
		{ 0, 0x1f }, { 0x7f, 0x9f }, { 0xad, 0xad }, { 0x34f, 0x34f }, { 0x61c, 0x61c },
		{ 0x115f, 0x1160 }, { 0x17b4, 0x17b5 }, { 0x180b, 0x180f }, { 0x200b, 0x200f },
		{ 0x2028, 0x202e }, { 0x2060, 0x206f }, { 0x3164, 0x3164 }, { 0xfe00, 0xfe0f },
		{ 0xfeff, 0xfeff }, { 0xffa0, 0xffa0 }, { 0xfff0, 0xfffb }, { 0xfffe, 0xffff },
		{ 0x1bca0, 0x1bca3 }, { 0x1d173, 0x1d17a }, { 0xe0000, 0xe0fff },
	};

	for (size_t i = 0; i < sizeof(hidden) / sizeof(*hidden); i++) {
		if (c >= hidden[i][0] && c <= hidden[i][1])
			return false;
	}
	return true;
}

/* Print @text with \xNN for each invalid or unprintable byte, and \\ for a backslash. */
void print_escaped(FILE *out, const char *text)
{
	const u8 *p = (const u8 *)text, *end = p + strlen(text);

	while (p < end) {
		u32 c;
		int size = utf8_lookup_decode(p, end - p, &c);

		if (size < 0 || !is_printable(c)) {
			fprintf(out, "\\x%02x", *p++);
			continue;
		}
		if (c == '\\')
			fputc('\\', out);
		fwrite(p, 1, size, out);
		p += size;
	}
}

/* What print_escaped() would print.  The caller frees it. */
char *escaped(const char *text)
{
	char *copy;
	size_t len;
	FILE *memory = must(open_memstream(&copy, &len));

	print_escaped(memory, text);
	return must(fclose(memory) ? NULL : copy);
}

/* Finish a line of output with the reason why @name is invalid.  @name may be truncated. */
void print_error_in(const char *name)
{
	struct utf8_lookup_error err;

	if (utf8_lookup_check(name, strlen(name), &err))
		printf(": invalid at byte %llu: %s\n", err.offset, utf8_lookup_strerror(err.kind));
	else
		printf(": invalid further on\n");
}

/* Returns 0, or the errno with which standard output first failed. */
int flush_output(void)
{
	static int error;

	if (fflush(stdout) && !error)
		error = errno;
	/* If only a printf() has met the error, its errno has been overwritten since. */
	if (ferror(stdout) && !error)
		error = write(STDOUT_FILENO, "", 0) < 0 ? errno : EIO;
	return error;
}

/* Print one line to standard error, about @path unless that is NULL.  Returns TROUBLE. */
int complain(const char *path, const char *format, ...)
{
	int error = errno;
	va_list arguments;

	progress_clear();
	fprintf(stderr, "%s: ", command_name);
	if (path) {
		print_escaped(stderr, path);
		fputs(": ", stderr);
	}
	/* The calls above may have changed what %m prints. */
	errno = error;
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	return TROUBLE;
}

/* Like asprintf(), but it returns the string. */
char *formatted(const char *format, ...)
{
	va_list arguments;
	char *text;
	int len;

	va_start(arguments, format);
	len = vasprintf(&text, format, arguments);
	va_end(arguments);
	return must(len < 0 ? NULL : text);
}

/* Exit if an allocation has failed. */
void *must(void *memory)
{
	if (!memory)
		exit(complain(NULL, "out of memory"));
	return memory;
}

/* Read the first line of a file, without its newline.  Returns false if there is none. */
bool read_line(const char *path, char *line, size_t size)
{
	FILE *file = fopen(path, "re");
	bool found = file && fgets(line, size, file);

	if (file)
		fclose(file);
	if (found)
		line[strcspn(line, "\n")] = '\0';
	return found;
}

/* The first line of a file that holds @text, or NULL. */
char *line_with(const char *path, const char *text)
{
	FILE *file = fopen(path, "re");
	bool found = false;
	char *line = NULL;
	size_t size;

	while (file && !found && getline(&line, &size, file) > 0)
		found = strstr(line, text);
	if (file)
		fclose(file);
	return found ? strsep(&line, "\n") : NULL;
}

/* A sysctl that this kernel lacks does not count as 0. */
bool sysctl_is_zero(const char *path)
{
	char value[8];

	return read_line(path, value, sizeof(value)) && !strcmp(value, "0");
}

bool starts_with(const char *text, const char *start)
{
	return !strncmp(text, start, strlen(start));
}

/* For tsearch() and its like */
int by_text(const void *one, const void *other)
{
	return strcmp(one, other);
}

/* Whether @path is @top or lies below it, judged by the two strings alone. */
bool is_within(const char *path, const char *top)
{
	size_t len = strlen(top);

	while (len && top[len - 1] == '/')
		len--;
	return !strncmp(path, top, len) && (!path[len] || path[len] == '/');
}
