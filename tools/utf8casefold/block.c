// SPDX-License-Identifier: GPL-2.0
/* What sysfs says of a block device. */

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "utf8casefold.h"

static char *block_path(dev_t device, const char *name)
{
	return formatted("/sys/dev/block/%u:%u/%s", major(device), minor(device), name);
}

/* The first line of a block device's file in sysfs, or NULL. */
const char *block_attribute(dev_t device, const char *name)
{
	char *path = block_path(device, name);
	char line[PATH_MAX];
	bool found = read_line(path, line, sizeof(line));

	free(path);
	return found ? must(strdup(line)) : NULL;
}

/* An attribute that counts sectors, in bytes.  0 if there is none. */
unsigned long long block_bytes(dev_t device, const char *name)
{
	return strtoull(block_attribute(device, name) ?: "0", NULL, 10) * 512;
}

/* The device's path in /dev, or NULL. */
const char *block_node(dev_t device)
{
	char *path = realpath(block_path(device, ""), NULL);

	return path ? formatted("/dev/%s", basename(path)) : NULL;
}

/* A device's number, as sysfs and mountinfo write it.  0 if @text is NULL. */
dev_t block_number(const char *text)
{
	unsigned int major, minor;

	return text && sscanf(text, "%u:%u", &major, &minor) == 2 ? makedev(major, minor) : 0;
}
