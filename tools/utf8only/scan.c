// SPDX-License-Identifier: GPL-2.0
/* scan: list the invalid names that exist. */

#include <string.h>
#include <unistd.h>
#include <linux/utf8lookup.h>

#include "utf8only.h"

static unsigned long bad_names;
static bool raw;

static void check(const char *path, const char *name, void *parent)
{
	if (!utf8_lookup_validate(name, strlen(name)))
		return;
	bad_names++;
	progress_clear();
	if (raw) {
		fwrite(path, 1, strlen(path) + 1, stdout);
	} else {
		print_escaped(stdout, path);
		print_error_in(name);
	}
}

int scan(char **paths, bool raw_paths, bool one_filesystem)
{
	struct visitor visitor = { check, .one_filesystem = one_filesystem };
	int ret;

	raw = raw_paths;
	ret = walk(paths, &visitor);
	if (isatty(STDERR_FILENO))
		fprintf(stderr, "%lu of %lu names invalid\n", bad_names, visitor.names);
	return ret ?: bad_names ? FOUND : 0;
}
