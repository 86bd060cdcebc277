// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: lookups DIR STEP... <PATHS
 *
 * Takes each step in DIR, and prints a number for it.  A step that is named in
 * calls[] is made on every path, and its number is the median of the TSC ticks.
 * "casefold" is chattr +F.  Anything else is a shell command, and its number is
 * CPU nanoseconds.  Under QEMU's -icount shift=0, both are counts of instructions.
 */

#define _GNU_SOURCE
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <x86intrin.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <linux/fs.h>

#define MOST_PATHS	100000

enum call { STAT, UPPER_CASE, MISS, CREATE, CREATE_ANOTHER, LIST, CALLS };

static const char * const calls[] = { "stat", "upper", "miss", "create", "another", "list" };
static const char * const suffixes[CALLS] = { [MISS] = ".bak", [CREATE_ANOTHER] = ".new" };

static char *paths[MOST_PATHS];
static size_t count;

static void require(int holds, const char *what)
{
	if (!holds) {
		perror(what);
		exit(1);
	}
}

static void make_parents(char *path)
{
	for (char *slash = path; (slash = strchr(slash, '/')); *slash++ = '/') {
		*slash = '\0';
		require(!mkdir(path, 0755) || errno == EEXIST, path);
	}
}

static int list(const char *dir)
{
	int fd = open(dir, O_RDONLY);
	static char buffer[32768];

	while (getdents64(fd, buffer, sizeof(buffer)) > 0)
		;
	return close(fd);
}

static long ticks(enum call call, const char *name)
{
	char buffer[PATH_MAX + 8], *path = buffer;
	unsigned long start;
	struct stat st;
	int ret;

	snprintf(path, sizeof(buffer), "%s%s", name, suffixes[call] ?: "");
	for (char *p = path; *p && call == UPPER_CASE; p++)
		*p = toupper((unsigned char)*p);
	if (call == CREATE)
		make_parents(path);
	if (call == LIST)
		path = dirname(path);

	start = __rdtsc();
	if (call == CREATE || call == CREATE_ANOTHER)
		ret = close(open(path, O_WRONLY | O_CREAT | O_EXCL, 0644));
	else
		ret = call == LIST ? list(path) : stat(path, &st);
	start = __rdtsc() - start;
	require(call == MISS ? ret && errno == ENOENT : !ret, path);
	return start;
}

static int ascending(const void *a, const void *b)
{
	return (*(const long *)a > *(const long *)b) - (*(const long *)a < *(const long *)b);
}

static long median(enum call call)
{
	static long values[MOST_PATHS];

	for (size_t i = 0; i < count; i++)
		values[i] = ticks(call, paths[i]);
	qsort(values, count, sizeof(*values), ascending);
	return values[count / 2];
}

static long children_ns(void)
{
	struct rusage used;

	getrusage(RUSAGE_CHILDREN, &used);
	return ((used.ru_utime.tv_sec + used.ru_stime.tv_sec) * 1000000 + used.ru_utime.tv_usec +
		used.ru_stime.tv_usec) * 1000;
}

static void casefold(void)
{
	int fd = open(".", O_RDONLY), flags;

	require(!ioctl(fd, FS_IOC_GETFLAGS, &flags), "flags");
	flags |= FS_CASEFOLD_FL;
	require(!ioctl(fd, FS_IOC_SETFLAGS, &flags), "casefold");
}

static void take_step(const char *step)
{
	long start = children_ns();
	enum call call = 0;

	while (call < CALLS && strcmp(step, calls[call]))
		call++;
	if (call < CALLS) {
		printf("%ld ", median(call));
	} else if (!strcmp(step, "casefold")) {
		casefold();
	} else {
		require(!system(step), step);
		printf("%ld ", children_ns() - start);
	}
}

int main(int argc, char **argv)
{
	size_t size;

	require(argc > 2 && (!mkdir(argv[1], 0755) || errno == EEXIST) && !chdir(argv[1]), "DIR");
	while (count < MOST_PATHS && getline(&paths[count], &size, stdin) > 0)
		*strchr(paths[count++], '\n') = '\0';
	for (int i = 2; i < argc; i++)
		take_step(argv[i]);
	return putchar('\n') < 0;
}
