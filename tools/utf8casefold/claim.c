// SPDX-License-Identifier: GPL-2.0
/* Whether anything on this machine is using a volume. */

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <unistd.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <linux/loop.h>

#include "utf8casefold.h"

#define IN_USE	"the volume is in use; unmount it, and detach it from any loop device or VM"

/* A part of a file, or with an inode of 0, of a block device */
struct extent {
	__u64 dev, ino, start, end;
};

/* Where a volume's bytes lie: in itself, then in whatever that is a partition or a loop of. */
struct stack {
	struct extent levels[16];
	unsigned int depth;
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

/* What the open loop device @fd is attached to. */
static bool ask_loop(int fd, struct extent *extent)
{
	struct loop_info64 info;

	if (ioctl(fd, LOOP_GET_STATUS64, &info))
		return false;
	extent->dev = info.lo_rdevice ?: info.lo_device;
	extent->ino = info.lo_rdevice ? 0 : info.lo_inode;
	extent->start = info.lo_offset;
	extent->end = info.lo_sizelimit ? info.lo_offset + info.lo_sizelimit : -1ULL;
	return true;
}

/*
 * The same by number.  The path in sysfs is one of the mount namespace that attached the
 * device, and may mean nothing here.  It serves only where we may not open the device.
 */
static bool find_backing_file(dev_t loop, struct extent *extent)
{
	const char *path = block_attribute(loop, "loop/backing_file");
	int fd = path ? open(block_node(loop) ?: "", O_RDONLY | O_CLOEXEC) : -1;
	bool found = ask_loop(fd, extent);
	struct stat st;

	close(fd);
	if (found || !path || stat(path, &st))
		return found;
	*extent = whole(&st);
	return true;
}

static bool find_disk(dev_t partition, struct extent *extent)
{
	__u64 start = block_bytes(partition, "start");

	*extent = (struct extent){ block_number(block_attribute(partition, "../dev")), 0, start,
				   start + block_bytes(partition, "size") };
	return block_attribute(partition, "partition");
}

/* @fd is the open @top, or -1.  It reaches the first loop device even if /dev lacks that. */
static struct stack stack_of(struct extent top, int fd)
{
	struct stack stack = { { top }, 1 };
	struct extent below;

	while (!top.ino && stack.depth < sizeof(stack.levels) / sizeof(*stack.levels)) {
		if (!find_disk(top.dev, &below)) {
			if (!ask_loop(fd, &below) && !find_backing_file(top.dev, &below))
				break;
			fd = -1;
		}
		if (top.end < below.end - below.start)
			below.end = below.start + top.end;
		below.start += top.start;
		top = below;
		stack.levels[stack.depth++] = top;
	}
	return stack;
}

static bool is_in(const struct stack *stack, dev_t device)
{
	for (unsigned int i = 0; i < stack->depth; i++) {
		if (!stack->levels[i].ino && stack->levels[i].dev == device)
			return true;
	}
	return false;
}

/* A loop device holds no lock on its file, so look at each one through which we did not come. */
static bool shares_with_a_loop_device(const struct stack *ours)
{
	glob_t loops = {};
	bool found = false;
	char line[32];

	glob("/sys/block/loop*/dev", 0, NULL, &loops);
	for (size_t i = 0; i < loops.gl_pathc && !found; i++) {
		const char *path = loops.gl_pathv[i];
		dev_t loop = read_line(path, line, sizeof(line)) ? block_number(line) : 0;
		struct stack theirs = stack_of((struct extent){ loop, 0, 0, -1 }, -1);

		found = !is_in(ours, loop) &&
			overlap(ours->levels[ours->depth - 1], theirs.levels[theirs.depth - 1]);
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

/*
 * What is cached may not be on the disk: another machine can have written there, and a
 * write of our own stays in the cache although it has failed.
 */
static void forget_cache(int fd)
{
	posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED);
}

/* Whether anything below the volume itself is a mounted device, or is locked. */
static bool is_busy_below(const struct stack *stack)
{
	bool busy = false;

	for (unsigned int i = 1; i < stack->depth && !busy; i++) {
		const char *file = block_attribute(stack->levels[i - 1].dev, "loop/backing_file");
		/* A partition's disk is not claimed, since its other partitions may be mounted. */
		int fd = open(file ?: block_node(stack->levels[i].dev) ?: "",
			      O_RDONLY | O_NONBLOCK | O_CLOEXEC | (file ? O_EXCL : 0));

		busy = fd < 0 ? errno == EBUSY : is_locked(fd);
		forget_cache(fd);
		close(fd);
	}
	return busy;
}

int volume_is_unused(const char *device, int fd)
{
	struct stack stack;
	int mounted = 0;
	struct stat st;

	if (fstat(fd, &st))
		return complain(device, "%m");
	stack = stack_of(whole(&st), fd);
	forget_cache(fd);
	ext2fs_check_if_mounted(device, &mounted);
	if (mounted & EXT2_MF_MOUNTED || is_locked(fd) || shares_with_a_loop_device(&stack) ||
	    is_busy_below(&stack))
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
