// SPDX-License-Identifier: GPL-2.0
/*
 * ext4's multiple-mount protection (MMP), which keeps other machines off a shared disk.
 *
 * Whoever holds the volume keeps changing a sequence number in its MMP block.  Anyone
 * else watches that number for a while, and may take over if it stands still.  We hold
 * the volume in that way, as the kernel does.  ext2fs_mmp_start() would set the mark of
 * e2fsck instead, which never expires, so a kill would leave a volume that nobody can mount.
 */

#include <string.h>
#include <time.h>
#include <unistd.h>
#include <sys/param.h>

#include "utf8casefold.h"

#define IN_USE		"the volume is in use on another machine; unmount it there"
#define CLEAR_MMP	"if no machine is using the volume, run: tune2fs -f -E clear_mmp DEVICE"

/* The block as it was last read, and the number that we last saw or wrote there */
static struct mmp_struct *block;
static __u32 sequence;
static bool holding;

static errcode_t read_mmp(ext2_filsys fs)
{
	block = block ?: must(malloc(fs->blocksize));
	return ext2fs_mmp_read(fs, fs->super->s_mmp_block, block);
}

static errcode_t write_mmp(ext2_filsys fs, __u32 number)
{
	block->mmp_seq = number;
	sequence = number;
	return ext2fs_mmp_write(fs, fs->super->s_mmp_block, block);
}

static int cannot(ext2_filsys fs, const char *verb, errcode_t error)
{
	if (error == EXT2_ET_MMP_MAGIC_INVALID || error == EXT2_ET_MMP_CSUM_INVALID)
		return complain(fs->device_name, "its MMP block is damaged; " CLEAR_MMP);
	return complain(fs->device_name, "cannot %s its MMP block: %s", verb, error_message(error));
}

static int is_unchanged(ext2_filsys fs)
{
	errcode_t error = read_mmp(fs);

	if (error)
		return cannot(fs, "read", error);
	return block->mmp_seq == sequence ? 0 : complain(fs->device_name, IN_USE);
}

/* Wait as long as the kernel does for another machine to show itself. */
static int stays_unchanged(ext2_filsys fs)
{
	unsigned int interval = MAX(fs->super->s_mmp_update_interval, block->mmp_check_interval);
	unsigned int seconds;

	interval = MAX(interval, EXT4_MMP_MIN_CHECK_INTERVAL);
	seconds = MIN(2 * interval + 1, interval + 60);
	if (isatty(STDERR_FILENO))
		complain(fs->device_name, "watching for other machines for %u seconds", seconds);
	sleep(seconds);
	return is_unchanged(fs);
}

/* This only reads. */
int mmp_is_free(ext2_filsys fs)
{
	errcode_t error;

	if (!ext2fs_has_feature_mmp(fs->super))
		return 0;
	error = read_mmp(fs);
	if (error)
		return cannot(fs, "read", error);
	sequence = block->mmp_seq;
	if (sequence == EXT4_MMP_SEQ_CLEAN)
		return 0;
	if (sequence > EXT4_MMP_SEQ_MAX)
		return complain(fs->device_name, "the volume is in use by e2fsck or the like, or that was killed; "
				CLEAR_MMP);
	return stays_unchanged(fs);
}

/* Call this at once after mmp_is_free(). */
int mmp_take(ext2_filsys fs)
{
	errcode_t error;

	if (!block)
		return 0;
	/* A machine that is turned away prints these two. */
	gethostname((char *)block->mmp_nodename, sizeof(block->mmp_nodename));
	strncpy((char *)block->mmp_bdevname, command_name, sizeof(block->mmp_bdevname) - 1);
	error = write_mmp(fs, ext2fs_mmp_new_seq());
	if (error)
		return cannot(fs, "write", error);
	holding = !stays_unchanged(fs);
	return holding ? 0 : TROUBLE;
}

static bool is_ours(ext2_filsys fs)
{
	return holding && !read_mmp(fs) && block->mmp_seq == sequence;
}

/* Call this often.  If the volume has been taken from us, mmp_is_held() will say so. */
void mmp_keep(ext2_filsys fs)
{
	static time_t last;

	if (!holding || time(NULL) == last)
		return;
	last = time(NULL);
	if (is_ours(fs))
		write_mmp(fs, sequence % EXT4_MMP_SEQ_MAX + 1);
}

/* Whether no other machine has come since mmp_is_free(). */
int mmp_is_held(ext2_filsys fs)
{
	return block ? is_unchanged(fs) : 0;
}

int mmp_release(ext2_filsys fs)
{
	errcode_t error = is_ours(fs) ? write_mmp(fs, EXT4_MMP_SEQ_CLEAN) : 0;

	return error ? cannot(fs, "write", error) : 0;
}
