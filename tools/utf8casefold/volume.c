// SPDX-License-Identifier: GPL-2.0
/* ext4's superblock, and whether anything is using a volume. */

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/stat.h>

#include "utf8casefold.h"

/* @super stays little-endian, as on the disk. */
bool superblock_read(int fd, off_t offset, struct ext2_super_block *super)
{
	return pread(fd, super, SUPERBLOCK_SIZE, offset) == SUPERBLOCK_SIZE &&
	       ext2fs_le16_to_cpu(super->s_magic) == EXT2_SUPER_MAGIC;
}

bool superblock_is_hash_only(const struct ext2_super_block *super)
{
	return ext2fs_le16_to_cpu(super->s_encoding_flags) & HASH_ONLY_FLAG;
}

/*
 * libext2fs would write the flag and the checksum with two system calls, and a kill
 * between them would leave a superblock that no kernel mounts.  This makes one
 * call.  Both fields lie in one sector, so a power cut cannot part them either.
 */
bool superblock_set_hash_only(ext2_filsys fs, int fd, off_t offset, bool hash_only)
{
	struct ext2_super_block super;

	errno = EIO;
	if (!superblock_read(fd, offset, &super))
		return false;
	if (superblock_is_hash_only(&super) == hash_only)
		return true;
	super.s_encoding_flags ^= ext2fs_cpu_to_le16(HASH_ONLY_FLAG);
	ext2fs_superblock_csum_set(fs, &super);
	return pwrite(fd, &super, SUPERBLOCK_SIZE, offset) == SUPERBLOCK_SIZE && !fsync(fd);
}

/* A loop device holds no lock on its file, and may be mounted in another namespace. */
static bool backs_a_loop_device(int fd)
{
	struct stat ours, theirs;
	char path[PATH_MAX];
	glob_t loops = {};
	bool found = false;

	fstat(fd, &ours);
	glob("/sys/block/loop*/loop/backing_file", 0, NULL, &loops);
	for (size_t i = 0; i < loops.gl_pathc && !found; i++) {
		found = read_line(loops.gl_pathv[i], path, sizeof(path)) && !stat(path, &theirs) &&
			ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino;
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

/* Open a volume that nothing else is using.  While it is open, a block device cannot be mounted. */
int volume_claim(const char *device, int access, int *fd)
{
	int mounted = 0;

	*fd = open(device, access | O_EXCL | O_NONBLOCK | O_CLOEXEC);
	if (*fd < 0 && errno != EBUSY)
		return complain(device, "%m%s", errno == EISDIR ? "; name the volume's device" : "");
	ext2fs_check_if_mounted(device, &mounted);
	if (*fd < 0 || mounted & EXT2_MF_MOUNTED || backs_a_loop_device(*fd) || is_locked(*fd))
		return complain(device, "the volume is in use; unmount it, and detach it from any loop device or VM");
	return 0;
}
