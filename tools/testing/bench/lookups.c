// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: lookups plain|folded DIR <PATHS, or lookups plain|folded DIR COMMAND...
 *
 * Makes DIR.  Prints the median TSC ticks of a cached stat, the same in upper
 * case, a miss and a creation; or the CPU nanoseconds of each shell command.
 * Under QEMU's -icount shift=0, either is a count of instructions.
 */

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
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

enum call { STAT, UPPER_CASE, MISS, CREATE };

static char *paths[MOST_PATHS];
static size_t count;
static int folded;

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

static long ticks(enum call call, const char *name)
{
	char path[PATH_MAX + 8];
	unsigned long start;
	struct stat st;
	int ret;

	snprintf(path, sizeof(path), "%s%s", name, call == MISS ? ".bak" : "");
	for (char *p = path; *p && call == UPPER_CASE && folded; p++)
		*p = toupper((unsigned char)*p);
	if (call == CREATE)
		make_parents(path);

	start = __rdtsc();
	ret = call == CREATE ? close(open(path, O_WRONLY | O_CREAT | O_EXCL, 0644)) :
			       stat(path, &st);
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

static void time_calls(void)
{
	long create;
	size_t size;

	while (count < MOST_PATHS && getline(&paths[count], &size, stdin) > 0)
		*strchr(paths[count++], '\n') = '\0';
	create = median(CREATE);
	median(STAT);
	for (enum call call = STAT; call < CREATE; call++)
		printf("%ld ", median(call));
	printf("%ld", create);
}

int main(int argc, char **argv)
{
	int flags, fd;

	require(argc > 2 && !mkdir(argv[2], 0755) && !chdir(argv[2]), "DIR");
	folded = !strcmp(argv[1], "folded");
	fd = open(".", O_RDONLY);
	require(!ioctl(fd, FS_IOC_GETFLAGS, &flags), "flags");
	flags |= folded ? FS_CASEFOLD_FL : 0;
	require(!ioctl(fd, FS_IOC_SETFLAGS, &flags), "casefold");

	if (argc == 3)
		time_calls();
	for (int i = 3; i < argc; i++) {
		long start = children_ns();

		require(!system(argv[i]), argv[i]);
		printf("%ld ", children_ns() - start);
	}
	return putchar('\n') < 0;
}
