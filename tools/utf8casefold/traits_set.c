// SPDX-License-Identifier: GPL-2.0
/* Giving a copy the traits of its source.  At no step is it open to more people than that is. */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <sys/ioctl.h>
#include <sys/xattr.h>
#include <linux/fs.h>

#include "copy.h"

#define ACCESS_ACL	"system.posix_acl_access"

static bool set_flags(struct traits *copy, int flags)
{
	if (flags != copy->flags && ioctl(copy->fd, FS_IOC_SETFLAGS, &flags))
		return false;
	copy->flags = flags;
	return true;
}

static bool set_project(int fd, unsigned int project)
{
	struct fsxattr more;

	if (ioctl(fd, FS_IOC_FSGETXATTR, &more))
		return false;
	more.fsx_projid = project;
	return !ioctl(fd, FS_IOC_FSSETXATTR, &more);
}

static bool set_mode(const struct pair *pair, mode_t mode)
{
	if (S_ISLNK(pair->copy.st.stx_mode))
		return true;
	return !(pair->copy.fd >= 0 ? fchmod(pair->copy.fd, mode) : lchmod(pair->to, mode));
}

static bool is_to_set(const struct attribute *attribute, const struct traits *one,
		      const struct traits *other, bool one_is_source)
{
	return attribute_compare(attribute, one, other, one_is_source) & (IN_ACL | IN_ATTRIBUTES);
}

static bool set_attribute(const struct pair *pair, const struct attribute *attribute)
{
	return !lsetxattr(pair->to, attribute->name, attribute->value, attribute->size, 0);
}

/* It sets all, since a change of the owner or the mode may have changed some. */
static bool set_attributes(const struct pair *pair)
{
	const struct attributes *wanted = &pair->source.attributes, *had = &pair->copy.attributes;
	const struct attribute *each, *acl = attributes_find(wanted, ACCESS_ACL);
	const struct traits none = {};

	for (each = had->list; each != had->list + had->count; each++) {
		if (!attributes_find(wanted, each->name) &&
		    is_to_set(each, &pair->copy, &none, false) &&
		    lremovexattr(pair->to, each->name) && errno != ENODATA)
			return false;
	}
	for (each = wanted->list; each != wanted->list + wanted->count; each++) {
		if (each != acl && is_to_set(each, &pair->source, &none, true) &&
		    !set_attribute(pair, each))
			return false;
	}
	/* This one sets the mode too, which may end the owner's right to set the others. */
	return !acl || set_attribute(pair, acl);
}

/* Returns 0, or with errno, the difference that could not be put right. */
unsigned int traits_set(struct pair *pair)
{
	const struct statx *st = &pair->source.st;
	const struct timespec times[] = {
		{ .tv_nsec = UTIME_OMIT }, { st->stx_mtime.tv_sec, st->stx_mtime.tv_nsec },
	};
	unsigned int differences = pair->differences;
	struct traits *copy = &pair->copy;
	int kept = ~KEPT_FLAGS | pair->trees->handed_flags;

	if (!set_flags(copy, copy->flags & ~LOCKING_FLAGS))
		return IN_LOCKS;
	if (differences & IN_RIGHTS & ~IN_MODE) {
		if (copy->st.stx_mode & 07777 & ~0700 || !(copy->st.stx_mode & 0200))
			set_mode(pair, 0700);
		if (differences & (IN_OWNER | IN_GROUP) &&
		    lchown(pair->to, st->stx_uid, st->stx_gid))
			return differences & (IN_OWNER | IN_GROUP);
		if (!set_attributes(pair))
			return differences & (IN_ACL | IN_ATTRIBUTES) ?: IN_ATTRIBUTES;
	}
	if (differences & IN_RIGHTS && !set_mode(pair, st->stx_mode & 07777))
		return IN_MODE;
	if (differences & (IN_TIME | IN_DIRECTORY_TIME) &&
	    utimensat(AT_FDCWD, pair->to, times, AT_SYMLINK_NOFOLLOW))
		return IN_TIME;
	if (differences & IN_PROJECT && !set_project(copy->fd, pair->source.project))
		return IN_PROJECT;
	/* Last, since an immutable file takes no other change. */
	if (!set_flags(copy, (copy->flags & kept) | (pair->source.flags & KEPT_FLAGS)))
		return IN_FLAGS;
	return 0;
}

/* Let a file be removed, or the names in a directory change.  False, with errno, if not. */
bool unlock(const char *path)
{
	struct traits traits;
	bool done = traits_read(path, &traits) &&
		    set_flags(&traits, traits.flags & ~LOCKING_FLAGS) &&
		    (!S_ISDIR(traits.st.stx_mode) || !eaccess(path, W_OK) ||
		     !fchmod(traits.fd, traits.st.stx_mode | 0200));

	traits_free(&traits);
	return done;
}
