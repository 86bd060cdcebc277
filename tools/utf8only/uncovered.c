// SPDX-License-Identifier: GPL-2.0
/* Name the filesystems below a mark, which it does not cover. */

#include <string.h>

#include "utf8only.h"

#define MOST_NAMED	5

static bool is_among(const char *type, const char * const *types)
{
	while (*types && strcmp(type, *types))
		types++;
	return *types;
}

/* Whether people keep files there, as they do not in /proc or in the system's tmpfs. */
static bool holds_files(const struct mount *mount, const char *top)
{
	static const char * const system[] = { "/dev", "/proc", "/run", "/sys" };
	static const char * const in_memory[] = { "ramfs", "tmpfs", NULL };
	static const char * const without_files[] = {
		"binfmt_misc", "bpf", "cgroup", "cgroup2", "configfs", "debugfs", "devpts",
		"devtmpfs", "efivarfs", "fusectl", "hugetlbfs", "mqueue", "nfsd", "nsfs", "proc",
		"pstore", "rpc_pipefs", "securityfs", "selinuxfs", "sysfs", "tracefs", NULL
	};

	if (mount->kind != PRESENT || is_among(mount->type, without_files))
		return false;
	for (size_t i = 0; i < sizeof(system) / sizeof(*system); i++) {
		if (is_within(mount->point, system[i]) && !is_within(top, system[i]))
			return !is_among(mount->type, in_memory);
	}
	return true;
}

void mention_mounts_below(const struct marks *marks, const char *top)
{
	unsigned int count = 0;

	for (const struct mount *mount = mounts; mount < mounts + mount_count; mount++) {
		if (is_within(mount->point, top) && holds_files(mount, top) &&
		    !marks_find(marks, mount->point) && ++count <= MOST_NAMED)
			complain(mount->point, "mounted below the mark, which does not cover it; mark it too");
	}
	if (count > MOST_NAMED)
		complain(top, "%u more filesystems are mounted below it", count - MOST_NAMED);
}
