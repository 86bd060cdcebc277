// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: count LIBRARY FUNCTION FILE CALLS
 *
 * Two runs that differ by one call differ by that call's instructions.
 */

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv)
{
	static char text[1 << 22] __attribute__((__aligned__(64)));
	static char output[1 << 23] __attribute__((__aligned__(64)));
	/* A validator, and simdutf's conversions, ignore the arguments that they do not have. */
	int (*validate)(const void *p, size_t len, void *out);
	int (*convert)(const void *p, size_t *len, void *out, size_t *room, int flags);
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
	if (strstr(argv[2], "from_utf16") || strstr(argv[2], "utf16le_to"))
		len /= 2;
	convert = strstr(argv[2], "lookup") && strstr(argv[2], "utf16") ? (void *)validate : NULL;
	for (calls = atoi(argv[4]); calls; calls--) {
		size_t taken = len, room = sizeof(output) / 2;

		invalid |= convert ? convert(text, &taken, output, &room, 0) :
				     validate(text, len, output);
	}
	return !!invalid;
}
