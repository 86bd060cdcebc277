// SPDX-License-Identifier: GPL-2.0
/* The part of status that counts a directory's names, and times a hit and a miss in it. */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <sys/stat.h>

#include "utf8casefold.h"

#define MOST_TRIES	201
/* Timing stops after about this many microseconds. */
#define PATIENCE	1e6

static double microseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

static int by_value(const void *a, const void *b)
{
	return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}

/* The median time of a stat() of @name.  For NULL, each is of a name that was never asked for. */
static double time_lookups(int fd, const char *name)
{
	double times[MOST_TRIES], first = microseconds();
	char missing[64];
	struct stat st;
	int count = 0;

	do {
		double start;

		snprintf(missing, sizeof(missing), "missing-%.0f-%d", first, count);
		start = microseconds();
		fstatat(fd, name ?: missing, &st, AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT);
		times[count++] = microseconds() - start;
	} while (count < MOST_TRIES && (count < 3 || microseconds() - first < PATIENCE));
	qsort(times, count, sizeof(*times), by_value);
	return times[count / 2];
}

int print_times(const char *path, int fd)
{
	DIR *listing = must(fdopendir(fd));
	const struct dirent *entry;
	unsigned long names = 0;
	char *name = NULL;

	/* Only root and the owner may ask for this. */
	fcntl(fd, F_SETFL, O_NOATIME);
	for (errno = 0; (entry = readdir(listing)); errno = 0) {
		if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, ".."))
			continue;
		progress_count(++names);
		name = name ?: must(strdup(entry->d_name));
	}
	if (errno) {
		complain(path, "cannot be listed: %m");
		puts("Names:                 unknown, since the listing fails");
		return TROUBLE;
	}
	progress_clear();
	printf("Names:                 %lu\n", names);
	if (faccessat(fd, ".", X_OK, AT_EACCESS)) {
		puts("Times:                 unknown, without permission to search the directory");
		return 0;
	}
	if (name)
		printf("A hit takes:           %.1f microseconds\n", time_lookups(fd, name));
	printf("A miss takes:          %.1f microseconds\n", time_lookups(fd, NULL));
	return 0;
}
