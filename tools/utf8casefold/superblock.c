// SPDX-License-Identifier: GPL-2.0
/* Reading ext4's superblock, and changing its flag. */

#include <errno.h>
#include <unistd.h>

#include "utf8casefold.h"

/* @super stays little-endian, as on the disk.  errno is EUCLEAN if something else lies there. */
bool superblock_read(int fd, off_t offset, struct ext2_super_block *super)
{
	errno = EUCLEAN;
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

	/* A new checksum would pass a damaged superblock off as sound. */
	if (!superblock_read(fd, offset, &super) || !ext2fs_superblock_csum_verify(fs, &super))
		return false;
	/* A run that was killed may have left its write in the page cache. */
	if (superblock_is_hash_only(&super) == hash_only)
		return !fsync(fd);
	super.s_encoding_flags ^= ext2fs_cpu_to_le16(HASH_ONLY_FLAG);
	ext2fs_superblock_csum_set(fs, &super);
	/* A short write sets no errno. */
	errno = EIO;
	return pwrite(fd, &super, SUPERBLOCK_SIZE, offset) == SUPERBLOCK_SIZE && !fsync(fd);
}
