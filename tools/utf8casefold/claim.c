// SPDX-License-Identifier: GPL-2.0
/* Whether anything on this machine is using a volume. */

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <linux/loop.h>

#include "utf8casefold.h"

#define IN_USE	"the volume is in use; unmount it, and detach it from any loop device or VM"

/* Where a volume's bytes lie: a part of a file, or with an inode of 0, of a block device */
struct extent {
	__u64 dev, ino, start, end;
};

static struct extent whole(const struct stat *st)
{
	if (S_ISBLK(st->st_mode))
		return (struct extent){ st->st_rdev, 0, 0, -1 };
	return (struct extent){ st->st_dev, st->st_ino, 0, -1 };
}

static bool overlap(struct extent one, struct extent other)
{
	return one.dev == other.dev && one.ino == other.ino &&
	       one.start < other.end && other.start < one.end;
}

/* What the open loop device @fd is attached to.  Returns its number, or -1 if it is none. */
static int ask_loop(int fd, struct extent *extent)
{
	struct loop_info64 info;

	if (ioctl(fd, LOOP_GET_STATUS64, &info))
		return -1;
	extent->dev = info.lo_rdevice ?: info.lo_device;
	extent->ino = info.lo_rdevice ? 0 : info.lo_inode;
	extent->start = info.lo_offset;
	extent->end = info.lo_sizelimit ? info.lo_offset + info.lo_sizelimit : -1ULL;
	return info.lo_number;
}

/* The path of a block device's file in sysfs.  The caller frees it. */
char *block_path(dev_t device, const char *name)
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

/*
 * The path in sysfs is one of the mount namespace that attached the device, and may mean
 * nothing here.  It serves only where we may not open the device.
 */
static bool loop_overlaps(int number, const char *backing_file, struct extent ours)
{
	struct extent theirs = {};
	char path[PATH_MAX];
	struct stat st;
	int fd;

	snprintf(path, sizeof(path), "/dev/loop%d", number);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (ask_loop(fd, &theirs) < 0 && read_line(backing_file, path, sizeof(path)) &&
	    !stat(path, &st))
		theirs = whole(&st);
	close(fd);
	return overlap(ours, theirs);
}

/* A loop device holds no lock on its file.  @own_loop is the one through which we came. */
static bool backs_a_loop_device(struct extent ours, int own_loop)
{
	glob_t loops = {};
	bool found = false;
	int number;

	glob("/sys/block/loop*/loop/backing_file", 0, NULL, &loops);
	for (size_t i = 0; i < loops.gl_pathc && !found; i++) {
		found = sscanf(loops.gl_pathv[i], "/sys/block/loop%d", &number) == 1 &&
			number != own_loop && loop_overlaps(number, loops.gl_pathv[i], ours);
	}
	globfree(&loops);
	return found;
}

/* QEMU, for one, locks the images of its guests. */
static bool is_locked(int fd)
{
	struct flock lock = { .l_type = F_WRLCK };

	return !fcntl(fd, F_OFD_GETLK, &lock) && lock.l_type != F_UNLCK;
}

/* Whether what lies under a loop device is itself a mounted device, or a locked image. */
static bool backing_file_is_busy(dev_t loop)
{
	const char *path = block_attribute(loop, "loop/backing_file");
	int fd = path ? open(path, O_RDONLY | O_EXCL | O_NONBLOCK | O_CLOEXEC) : -1;
	bool busy = fd < 0 ? path && errno == EBUSY : is_locked(fd);

	close(fd);
	return busy;
}

int volume_is_unused(const char *device, int fd)
{
	struct extent direct, backing;
	int mounted = 0, loop = -1;
	struct stat st;

	if (fstat(fd, &st))
		return complain(device, "%m");
	direct = whole(&st);
	if (S_ISBLK(st.st_mode)) {
		loop = ask_loop(fd, &backing);
		/* Another machine may have written to a shared disk since we cached it. */
		posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
	}
	ext2fs_check_if_mounted(device, &mounted);
	if (mounted & EXT2_MF_MOUNTED || is_locked(fd) || backs_a_loop_device(direct, loop))
		return complain(device, IN_USE);
	if (loop >= 0 && (backs_a_loop_device(backing, loop) || backing_file_is_busy(st.st_rdev)))
		return complain(device, IN_USE);
	return 0;
}

/* Open a volume that nothing else is using.  While it is open, a block device cannot be mounted. */
int volume_claim(const char *device, int access, int *fd)
{
	*fd = open(device, access | O_EXCL | O_NONBLOCK | O_CLOEXEC);
	if (*fd >= 0)
		return volume_is_unused(device, *fd);
	if (errno == EBUSY)
		return complain(device, IN_USE);
	return complain(device, "%m%s", errno == EISDIR ? "; name the volume's device" : "");
}
