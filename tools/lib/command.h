/* SPDX-License-Identifier: GPL-2.0 */
/* What utf8only and utf8casefold share. */
#ifndef _UTF8LOOKUP_COMMAND_H
#define _UTF8LOOKUP_COMMAND_H

#include <stdbool.h>
#include <stdio.h>

/* The exit statuses besides 0 */
#define FOUND		1
#define TROUBLE		2

#define __printf(format, first) __attribute__((__format__(printf, format, first)))

/* Each command defines these two, and start.c has its main(). */
extern const char command_name[];
int command_main(int argc, char **argv);

/* progress.c: a counter on standard error, if that is a terminal */
void progress_count(unsigned long names);
void progress_clear(void);

/* text.c: names and messages */
void print_escaped(FILE *out, const char *text);
char *escaped(const char *text);
void print_error_in(const char *name);
int complain(const char *path, const char *format, ...) __printf(2, 3);
char *formatted(const char *format, ...) __printf(1, 2);
void *must(void *memory);
bool is_within(const char *path, const char *top);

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
	/* How many names have been visited */
	unsigned long names;
};

int walk(char **paths, struct visitor *visitor);

#endif /* _UTF8LOOKUP_COMMAND_H */
