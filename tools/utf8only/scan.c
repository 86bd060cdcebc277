// SPDX-License-Identifier: GPL-2.0
/* scan: list the invalid names that exist. */

#include "utf8only.h"

static int scan_flags;

static void check(const char *path, const char *name, void *parent)
{
	report_if_invalid(path, name, scan_flags);
}

int scan(int flags, char **paths)
{
	struct visitor visitor = { check, .one_filesystem = flags & ONE_FILESYSTEM };

	scan_flags = flags;
	return report_total(&visitor, "invalid", walk(paths, &visitor));
}
