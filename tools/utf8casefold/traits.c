// SPDX-License-Identifier: GPL-2.0
/* All that a file has besides its name, its contents and its times. */

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/ioctl.h>
#include <sys/xattr.h>
#include <linux/fs.h>
#include <linux/limits.h>

#include "utf8casefold.h"

/* What ext4 adds to an attribute's name and value in a block: an entry, and padding */
#define ATTRIBUTE_OVERHEAD	20

static int by_name(const void *one, const void *other)
{
	return strcmp(*(char **)one, *(char **)other);
}

/* Call @visit for each extended attribute, in the order of their names. */
void visit_attributes(const char *path, attribute_visitor *visit, void *data)
{
	static char list[XATTR_LIST_MAX], value[XATTR_SIZE_MAX], *names[XATTR_LIST_MAX / 2];
	/* Asking for a size first saves the kernel clearing a buffer of 64 KiB. */
	ssize_t size = llistxattr(path, NULL, 0);
	size_t count = 0;

	size = size > 0 ? llistxattr(path, list, sizeof(list)) : 0;
	for (char *name = list; name < list + size; name += strlen(name) + 1)
		names[count++] = name;
	qsort(names, count, sizeof(*names), by_name);
	for (size_t i = 0; i < count; i++) {
		size = lgetxattr(path, names[i], NULL, 0);
		size = size > 0 ? lgetxattr(path, names[i], value, size) : 0;
		visit(names[i], value, size > 0 ? size : 0, data);
	}
}

static void add_size(const char *name, const void *value, size_t size, void *sum)
{
	*(size_t *)sum += strlen(name) + size + ATTRIBUTE_OVERHEAD;
}

/* About the room that the extended attributes take on ext4 */
size_t attributes_size(const char *path)
{
	size_t sum = 0;

	visit_attributes(path, add_size, &sum);
	return sum;
}

static void note_attribute(const char *name, const void *value, size_t size, void *data)
{
	struct traits *traits = data;
	/* Samba keeps Windows's ACL in security.NTACL. */
	struct blob *blob = !strncmp(name, "system.", strlen("system.")) ? &traits->acls :
			    !strcmp(name, "security.NTACL") ? &traits->windows_acl :
			    &traits->attributes;
	char *end;

	blob->bytes = must(realloc(blob->bytes, blob->size + strlen(name) + sizeof(size) + size));
	end = mempcpy(blob->bytes + blob->size, name, strlen(name));
	end = mempcpy(mempcpy(end, &size, sizeof(size)), value, size);
	blob->size = end - blob->bytes;
}

/* Everything but the flags and the project ID.  False, with errno, if there is no such file. */
bool traits_read(const char *path, struct traits *traits)
{
	*traits = (struct traits){};
	if (lstat(path, &traits->st))
		return false;
	visit_attributes(path, note_attribute, traits);
	return true;
}

/* Add those two.  On a filesystem that lacks them, they stay 0. */
void traits_read_flags(const char *path, struct traits *traits)
{
	struct fsxattr more;
	int fd, flags;

	if (!S_ISREG(traits->st.st_mode) && !S_ISDIR(traits->st.st_mode))
		return;
	fd = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	if (!ioctl(fd, FS_IOC_GETFLAGS, &flags))
		traits->flags = flags & KEPT_FLAGS;
	if (!ioctl(fd, FS_IOC_FSGETXATTR, &more))
		traits->project = more.fsx_projid;
	close(fd);
}

void traits_free(struct traits *traits)
{
	free(traits->acls.bytes);
	free(traits->windows_acl.bytes);
	free(traits->attributes.bytes);
}

static bool blobs_differ(struct blob one, struct blob other)
{
	return one.size != other.size || (one.size && memcmp(one.bytes, other.bytes, one.size));
}

/* A filesystem may round a time to microseconds, or to seconds. */
static bool times_differ(struct timespec source, struct timespec copy)
{
	return source.tv_sec != copy.tv_sec ||
	       (copy.tv_nsec && source.tv_nsec / 1000 != copy.tv_nsec / 1000);
}

/* Any of enum difference.  A directory's size and time follow from its contents. */
unsigned int traits_compare(const struct traits *one, const struct traits *other)
{
	const struct stat *a = &one->st, *b = &other->st;

	if ((a->st_mode ^ b->st_mode) & S_IFMT)
		return IN_TYPE;
	return IN_OWNER * (a->st_uid != b->st_uid) |
	       IN_GROUP * (a->st_gid != b->st_gid) |
	       IN_MODE * (a->st_mode != b->st_mode && !S_ISLNK(a->st_mode)) |
	       IN_ACL * blobs_differ(one->acls, other->acls) |
	       IN_WINDOWS_ACL * blobs_differ(one->windows_acl, other->windows_acl) |
	       IN_ATTRIBUTES * blobs_differ(one->attributes, other->attributes) |
	       IN_FLAGS * (one->flags != other->flags) |
	       IN_PROJECT * (one->project != other->project) |
	       IN_SIZE * (S_ISREG(a->st_mode) && a->st_size != b->st_size) |
	       IN_TIME * (!S_ISDIR(a->st_mode) && times_differ(a->st_mtim, b->st_mtim));
}

/* A list such as "owner, mode".  The next call overwrites it. */
const char *difference_list(unsigned int differences)
{
	static const struct {
		unsigned int bits;
		const char *name;
	} kinds[] = {
		{ IN_TYPE, "type" }, { IN_OWNER, "owner" }, { IN_GROUP, "group" },
		{ IN_MODE, "mode" }, { IN_ACL | IN_WINDOWS_ACL, "ACL" },
		{ IN_ATTRIBUTES, "extended attributes" }, { IN_FLAGS, "flags" },
		{ IN_PROJECT, "project ID" }, { IN_SIZE, "size" }, { IN_TIME, "time" },
		{ IN_CONTENTS, "contents" }, { IN_SPELLING, "spelling" },
	};
	static char list[160];
	char *end = list;

	for (size_t i = 0; i < sizeof(kinds) / sizeof(*kinds); i++) {
		if (differences & kinds[i].bits)
			end += sprintf(end, "%s%s", end == list ? "" : ", ", kinds[i].name);
	}
	return list;
}
