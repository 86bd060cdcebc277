// SPDX-License-Identifier: GPL-2.0
/* After rsync: confirm that each file has arrived, and give it what rsync leaves behind. */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <sys/ioctl.h>
#include <linux/fs.h>

#include "utf8casefold.h"

static const struct copy *copy;
static int result;

/* A file that has no ID of its own keeps the one that it has inherited in the target. */
static bool set_project(int fd, unsigned int project)
{
	struct fsxattr more;

	if (!project)
		return true;
	if (ioctl(fd, FS_IOC_FSGETXATTR, &more))
		return false;
	if (more.fsx_projid == project)
		return true;
	more.fsx_projid = project;
	return !ioctl(fd, FS_IOC_FSSETXATTR, &more);
}

static bool add_flags(int fd, int wanted)
{
	int flags;

	if (!wanted)
		return true;
	if (ioctl(fd, FS_IOC_GETFLAGS, &flags))
		return false;
	wanted |= flags;
	return wanted == flags || !ioctl(fd, FS_IOC_SETFLAGS, &wanted);
}

/* The ID comes first, since an immutable file takes none. */
static void carry_over(const char *target, unsigned int project, int flags)
{
	int fd;

	if (!project && !flags)
		return;
	fd = open(target, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		result = complain(target, "%m");
	else if (!set_project(fd, project))
		result = complain(target, "cannot set its project ID: %m%s",
				  errno != EOPNOTSUPP ? "" :
				  "; on ext4, unmount the volume and run tune2fs -O project");
	else if (!add_flags(fd, flags))
		result = complain(target, "cannot set its flags: %m");
	close(fd);
}

/* rsync without root skips an owner or an attribute in silence, and a source may change. */
static bool has_arrived(const char *path, const struct traits *source, const char *target)
{
	/* rsync drops a needless mask from an ACL, and reports an ACL that it cannot set. */
	unsigned int ignored = IN_ACL | IN_FLAGS | IN_PROJECT, differences;
	struct traits there;

	if (!traits_read(target, &there)) {
		result = complain(path, "it has not arrived: %m");
		return false;
	}
	/* A security module may have labelled it. */
	if (!source->attributes.size)
		ignored |= IN_ATTRIBUTES;
	differences = traits_compare(source, &there) & ~ignored;
	if (differences)
		result = complain(path, "its copy differs in %s", difference_list(differences));
	traits_free(&there);
	return !differences;
}

/* The marker outlasts all that a crash could undo. */
static void remove_marker(void)
{
	const char *marker = copy_read_marker(copy);

	if (syncfs(copy->to_fd) ||
	    (marker && !strcmp(marker, copy->marker) && unlinkat(copy->to_fd, COPY_MARKER, 0)))
		result = complain(copy->to, "%m");
}

static void finish(const char *path, const struct traits *source, const char *target, bool is_top)
{
	const struct timespec times[] = { { .tv_nsec = UTIME_OMIT }, source->st.st_mtim };

	if (is_top) {
		carry_over(target, source->project, source->flags & ~LOCKING_FLAGS);
		if (result)
			return;
		remove_marker();
	}
	/* rsync does this last, so a kill loses it.  It fails where a twin has locked it. */
	if (S_ISDIR(source->st.st_mode))
		utimensat(AT_FDCWD, target, times, AT_SYMLINK_NOFOLLOW);
	carry_over(target, source->project, source->flags);
}

static void *enter(const char *path, int fd, void *parent)
{
	/* Anything but NULL, which stands for the top's parent */
	return &result;
}

static void visit(const char *path, const char *name, void *parent)
{
	char *source = formatted(parent ? "%s" : "%s/.", path);
	char *target = copy_target_of(copy, path);
	struct traits traits;

	if (!traits_read(source, &traits)) {
		result = complain(path, "%m");
	} else if (has_arrived(path, &traits, target)) {
		traits_read_flags(source, &traits);
		finish(path, &traits, target, !parent);
	}
	traits_free(&traits);
	free(source);
	free(target);
}

/* Once this returns 0, the source may be removed. */
int copy_finish(const struct copy *done)
{
	struct visitor visitor = { visit, enter };

	copy = done;
	if (walk((char *[]){ copy->from, NULL }, &visitor) || result)
		return TROUBLE;
	return syncfs(copy->to_fd) ? complain(copy->to, "%m") : 0;
}
