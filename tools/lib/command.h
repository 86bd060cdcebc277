/* SPDX-License-Identifier: GPL-2.0 */
/* What utf8only and utf8casefold share. */
#ifndef _UTF8LOOKUP_COMMAND_H
#define _UTF8LOOKUP_COMMAND_H

#include <getopt.h>
#include <stdbool.h>
#include <stdio.h>

/* The exit statuses besides 0 */
#define FOUND		1
#define TROUBLE		2

#define __printf(format, first) __attribute__((__format__(printf, format, first)))

/* An option's value is a flag.  They lie above every letter, which getopt returns as it is. */
#define OPTION(number)		(0x100 << (number))
#define RAW			OPTION(0)
#define ONE_FILESYSTEM		OPTION(1)
#define FIRST_OWN_OPTION	2

/* The end of each command's table of options */
#define COMMON_OPTIONS								\
	{ "null", no_argument, NULL, RAW },					\
	{ "one-file-system", no_argument, NULL, ONE_FILESYSTEM },		\
	{ "help", no_argument, NULL, 'h' }, { "version", no_argument, NULL, 'V' }, {}

#define ANY_NUMBER	__INT_MAX__

struct subcommand {
	const char *name;
	/* @paths ends with NULL.  It returns the exit status. */
	int (*run)(int flags, char **paths);
	int flags, fewest_paths, most_paths;
	/* The flags that take the place of paths */
	int pathless_flags;
	/* What a path stands for, if not a directory */
	const char *operand;
};

/* Each command defines these, and start.c has its main().  Both tables end with zeros. */
extern const char command_name[], command_help[];
extern const struct option command_options[];
extern const struct subcommand subcommands[];

/* progress.c: a counter on standard error, if that is a terminal */
void progress_count(unsigned long names);
void progress_clear(void);

/* text.c: names and messages */
void print_escaped(FILE *out, const char *text);
char *escaped(const char *text);
void print_error_in(const char *name);
int flush_output(void);
int complain(const char *path, const char *format, ...) __printf(2, 3);
char *formatted(const char *format, ...) __printf(1, 2);
void *must(void *memory);
bool read_line(const char *path, char *line, size_t size);
char *line_with(const char *path, const char *text);
bool starts_with(const char *text, const char *start);
bool sysctl_is_zero(const char *path);
int by_text(const void *one, const void *other);
bool is_within(const char *path, const char *top);

/* mountinfo.c: the mount table */
struct mountinfo {
	/* @device is MAJOR:MINOR, and @root is the directory of it that is mounted. */
	const char *id, *device, *root, *point, *type;
	/* Those of the superblock.  They keep their escapes, since a value may hold a comma. */
	char *options;
};

void mountinfo_read(const char *process, void (*visit)(struct mountinfo *mount, void *data),
		    void *data);
char *undo_octal(char *text);

/* walk.c: every name in a tree */
struct visitor {
	/*
	 * Called for each name, and for a directory after its contents.  @parent is
	 * what enter() returned for the directory that holds the name, or NULL for
	 * one of the paths that the walk starts from.
	 */
	void (*visit)(const char *path, const char *name, void *parent);
	/* Optional: called before and after the contents of each directory. */
	void *(*enter)(const char *path, int fd, void *parent);
	void (*leave)(const char *path, void *data);
	bool one_filesystem;
	/* During visit(): whether the name is a directory that was walked, or one that was not */
	bool was_entered, was_skipped;
	/* How many names have been visited */
	unsigned long names;
};

int walk(char **paths, struct visitor *visitor);

/* findings.c: what the two scan commands print */
bool report_path(const char *path, int flags);
bool report_if_invalid(const char *path, const char *name, int flags);
int report_total(const struct visitor *visitor, const char *adjective, int status);

#endif /* _UTF8LOOKUP_COMMAND_H */
