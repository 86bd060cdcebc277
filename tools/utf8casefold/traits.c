// SPDX-License-Identifier: GPL-2.0
/* Reading and comparing all that a file has besides its name and its contents. */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <sys/ioctl.h>
#include <linux/fs.h>

#include "copy.h"

/* Any other error leaves it unknown what the file has. */
static bool is_unsupported(void)
{
	return errno == ENOTTY || errno == EOPNOTSUPP || errno == EINVAL || errno == ENOSYS;
}

static bool read_flags(struct traits *traits)
{
	struct fsxattr more = {};

	if ((ioctl(traits->fd, FS_IOC_GETFLAGS, &traits->flags) && !is_unsupported()) ||
	    (ioctl(traits->fd, FS_IOC_FSGETXATTR, &more) && !is_unsupported()))
		return false;
	traits->project = more.fsx_projid;
	return true;
}

/* False, with errno, if anything cannot be read.  Call traits_free() either way. */
bool traits_read(const char *path, struct traits *traits)
{
	*traits = (struct traits){ .fd = -1 };
	if (statx(AT_FDCWD, path, AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT, STATX_BASIC_STATS,
		  &traits->st) || !attributes_read(path, &traits->attributes))
		return false;
	if ((!S_ISREG(traits->st.stx_mode) && !S_ISDIR(traits->st.stx_mode)) ||
	    traits->st.stx_attributes & STATX_ATTR_AUTOMOUNT)
		return true;
	traits->fd = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	return traits->fd >= 0 && read_flags(traits);
}

void traits_free(struct traits *traits)
{
	attributes_free(&traits->attributes);
	if (traits->fd >= 0)
		close(traits->fd);
	*traits = (struct traits){ .fd = -1 };
}

/* Which difference it makes if @other lacks that attribute of @one, or has another value. */
unsigned int attribute_compare(const struct attribute *ours, const struct traits *one,
			       const struct traits *other, bool one_is_source)
{
	const struct attribute *theirs = attributes_find(&other->attributes, ours->name);

	if ((theirs && theirs->size == ours->size &&
	     !memcmp(theirs->value, ours->value, ours->size)) ||
	    attribute_may_differ(ours, one, one_is_source))
		return 0;
	if (starts_with(ours->name, NFS4_ACLS))
		return IN_NFS4_ACL;
	/* Samba keeps Windows's ACL in security.NTACL. */
	return starts_with(ours->name, "system.posix_acl_") ||
	       !strcmp(ours->name, "security.NTACL") ? IN_ACL : IN_ATTRIBUTES;
}

/* The differences that the attributes of @one make */
unsigned int attributes_compare(const struct traits *one, const struct traits *other,
				bool one_is_source)
{
	unsigned int differences = 0;

	for (size_t i = 0; i < one->attributes.count; i++)
		differences |= attribute_compare(&one->attributes.list[i], one, other,
						 one_is_source);
	return differences;
}

/* Any of enum difference, before the allowances other than those for attributes. */
unsigned int traits_compare(const struct traits *source, const struct traits *copy)
{
	const struct statx *a = &source->st, *b = &copy->st;
	int flags = (source->flags ^ copy->flags) & KEPT_FLAGS;

	if ((a->stx_mode ^ b->stx_mode) & S_IFMT)
		return IN_TYPE;
	return IN_OWNER * (a->stx_uid != b->stx_uid) |
	       IN_GROUP * (a->stx_gid != b->stx_gid) |
	       IN_MODE * (a->stx_mode != b->stx_mode) |
	       attributes_compare(source, copy, true) | attributes_compare(copy, source, false) |
	       IN_ENCRYPTION * !!((a->stx_attributes ^ b->stx_attributes) & STATX_ATTR_ENCRYPTED) |
	       IN_LOCKS * !!(flags & LOCKING_FLAGS) |
	       IN_FLAGS * !!(flags & ~LOCKING_FLAGS) |
	       IN_PROJECT * (source->project != copy->project) |
	       IN_SIZE * (S_ISREG(a->stx_mode) && a->stx_size != b->stx_size) |
	       (S_ISDIR(a->stx_mode) ? IN_DIRECTORY_TIME : IN_TIME) *
	       (a->stx_mtime.tv_sec != b->stx_mtime.tv_sec ||
		a->stx_mtime.tv_nsec != b->stx_mtime.tv_nsec);
}

/* A list such as "owner, mode".  The next call overwrites it. */
const char *difference_list(unsigned int differences)
{
	static const struct {
		unsigned int bits;
		const char *name;
	} kinds[] = {
		{ IN_TYPE, "type" }, { IN_OWNER, "owner" }, { IN_GROUP, "group" },
		{ IN_MODE, "mode" }, { IN_ACL | IN_NFS4_ACL, "ACL" },
		{ IN_ATTRIBUTES, "extended attributes" }, { IN_ENCRYPTION, "encryption" },
		{ IN_FLAGS | IN_LOCKS, "flags" }, { IN_PROJECT, "project ID" }, { IN_SIZE, "size" },
		{ IN_TIME | IN_DIRECTORY_TIME, "time" }, { IN_CONTENTS | IN_GAPS, "contents" },
		{ IN_LINKS, "hard links" }, { IN_SPELLING, "spelling" },
	};
	static char list[160];
	char *end = list;

	for (size_t i = 0; i < sizeof(kinds) / sizeof(*kinds); i++) {
		if (differences & kinds[i].bits)
			end += sprintf(end, "%s%s", end == list ? "" : ", ", kinds[i].name);
	}
	return list;
}
