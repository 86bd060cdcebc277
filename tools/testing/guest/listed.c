// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: listed make|find DIR <NAMES
 *
 * Create or look up each of the names, which end in NULs.  Prints how many failed.
 */

#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <sys/stat.h>

int main(int argc, char **argv)
{
	unsigned long failed = 0;
	char *name = NULL;
	size_t size;

	if (argc != 3 || chdir(argv[2]))
		return 2;
	while (getdelim(&name, &size, '\0', stdin) > 0)
		failed += !!(strcmp(argv[1], "make") ? access(name, F_OK) : mknod(name, 0644, 0));
	printf("%lu\n", failed);
	return 0;
}
