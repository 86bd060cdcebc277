// SPDX-License-Identifier: GPL-2.0
/* The names that a scan lists. */

#include <string.h>
#include <unistd.h>
#include <linux/utf8lookup.h>

#include "command.h"

static unsigned long reported;

/* List @path.  Returns true if the caller has to finish the line with a reason. */
bool report_path(const char *path, int flags)
{
	reported++;
	progress_clear();
	if (flags & RAW)
		fwrite(path, 1, strlen(path) + 1, stdout);
	else
		print_escaped(stdout, path);
	return !(flags & RAW);
}

/* List @path, and return true, if its last component @name is not UTF-8. */
bool report_if_invalid(const char *path, const char *name, int flags)
{
	if (!utf8_lookup_validate(name, strlen(name)))
		return false;
	if (report_path(path, flags))
		print_error_in(name);
	return true;
}

/* End with a count on a terminal.  Returns the exit status, given that of walk(). */
int report_total(const struct visitor *visitor, const char *adjective, int status)
{
	if (isatty(STDERR_FILENO))
		fprintf(stderr, "%lu of %lu names %s\n", reported, visitor->names, adjective);
	return status ?: reported ? FOUND : 0;
}
