// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: count LIBRARY FUNCTION FILE CALLS
 *
 * Two runs that differ by one call differ by that call's instructions.
 */

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
	static char text[1 << 22] __attribute__((__aligned__(64)));
	int (*validate)(const void *p, size_t len);
	int calls, invalid = 0;
	FILE *file;
	size_t len;

	if (argc != 5)
		return 2;
	validate = dlsym(dlopen(argv[1], RTLD_NOW), argv[2]);
	file = fopen(argv[3], "rb");
	if (!validate || !file)
		return 2;
	/* From this a tracer can tell where the library lies. */
	printf("%p\n", validate);
	len = fread(text, 1, sizeof(text), file);
	for (calls = atoi(argv[4]); calls; calls--)
		invalid |= validate(text, len);
	return !!invalid;
}
