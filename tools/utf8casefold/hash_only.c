// SPDX-License-Identifier: GPL-2.0
/* hash-only: turn off ext4's search of the whole directory after a miss, if no name needs it. */

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "utf8casefold.h"

/* A volume looks the same after a crash as while it is mounted where we cannot see it. */
#define UNCLEAN	"the volume is unclean, or mounted elsewhere; once nothing has it mounted, "

/* Why the volume is not to be touched, or NULL. */
static const char *obstacle(ext2_filsys fs, int fd, int flags)
{
	struct ext2_super_block *super = fs->super;

	if (!ext2fs_has_feature_casefold(super))
		return "the volume is not casefolded; before you let tune2fs change that, "
		       READ_THE_PRICE;
	if (super->s_feature_ro_compat & ~EXT2_LIB_FEATURE_RO_COMPAT_SUPP)
		return "the volume has a feature that this libext2fs does not know";
	if (lseek(fd, 0, SEEK_END) / fs->blocksize < (off_t)ext2fs_blocks_count(super))
		return "the volume is cut short: it is smaller than its superblock says";
	/* Replaying the journal could bring the old superblock back. */
	if (ext2fs_has_feature_journal_needs_recovery(super))
		return UNCLEAN "mount and unmount it, to replay its journal";
	/* Turning the search on harms no volume. */
	if (flags & UNDO)
		return NULL;
	if (!fs->encoding)
		return "libext2fs does not know the volume's encoding";
	if (super->s_last_orphan || ext2fs_has_feature_orphan_present(super))
		return UNCLEAN "mount and unmount it, to free its orphans";
	if (!(super->s_state & EXT2_VALID_FS) || super->s_state & EXT2_ERROR_FS)
		return UNCLEAN CAREFUL_FSCK;
	if (!(super->s_flags & (EXT2_FLAGS_SIGNED_HASH | EXT2_FLAGS_UNSIGNED_HASH)))
		return "the volume does not say which hash it uses; mount and unmount it";
	return NULL;
}

/* Ask just before a write: nothing keeps an image from being mounted meanwhile. */
static int is_still_ours(ext2_filsys fs, int fd)
{
	struct ext2_super_block now = {};

	if (volume_is_unused(fs->device_name, fd) || mmp_is_held(fs))
		return TROUBLE;
	if (!superblock_read(fd, SUPERBLOCK_OFFSET, &now) && errno != EUCLEAN)
		return complain(fs->device_name, "%m");
	if (memcmp(&now, fs->orig_super, sizeof(now)))
		return complain(fs->device_name, "the volume is in use: it changed during the check");
	return 0;
}

/* Say what repairs the volume. */
static int refuse(const char *device, const struct findings *found, bool is_hash_only)
{
	flush_output();
	if (is_hash_only)
		complain(device, "the search is off already, so names may be out of reach; first turn it on with --undo");
	else
		complain(device, "the search has to stay on; nothing was changed");
	if (found->encrypted)
		complain(device, "move the files of the encrypted directories elsewhere, and remove those directories");
	/* See CAREFUL_FSCK. */
	if (found->has_invalid_names)
		complain(device, "mount it, rename the names that \"utf8casefold scan\" finds invalid, and try again");
	else if (found->has_unread_names)
		complain(device, "the damage may hide invalid names, with which a repair loses files; make a copy of the volume before you repair it");
	else if (found->misplaced || found->damaged)
		complain(device, "rebuild the indexes with \"e2fsck -fD\", and try again");
	return FOUND;
}

static int turn_search_off(ext2_filsys fs, int fd, bool only_check)
{
	bool is_hash_only = fs->super->s_encoding_flags & HASH_ONLY_FLAG;
	const char *device = fs->device_name;
	struct findings found = {};

	if (check_volume(fs, &found))
		return TROUBLE;
	if (found.misplaced || found.invalid || found.encrypted || found.damaged)
		return refuse(device, &found, is_hash_only);
	if (is_still_ours(fs, fd))
		return TROUBLE;
	if (!only_check && !superblock_set_hash_only(fs, fd, SUPERBLOCK_OFFSET, true))
		return complain(device, "%m");

	print_escaped(stdout, device);
	printf(": checked %lu names in %lu casefolded directories; the search after a miss %s\n",
	       found.names, found.directories,
	       is_hash_only ? "is off already" : only_check ? "can be turned off" : "is now off");
	return 0;
}

static int turn_search_on(ext2_filsys fs, int fd)
{
	int ret = 0;

	if (is_still_ours(fs, fd))
		return TROUBLE;
	if (!superblock_set_hash_only(fs, fd, SUPERBLOCK_OFFSET, false))
		return complain(fs->device_name, "%m");
	print_escaped(stdout, fs->device_name);
	puts(": the search after a miss is on");

	/* Other tools copy the flag to the backups, from which a repair could bring it back. */
	for (dgrp_t group = 1; group < fs->group_desc_count; group++) {
		off_t offset = ext2fs_group_first_block2(fs, group) * fs->blocksize;

		mmp_keep(fs);
		/* No repair starts from a backup that is damaged. */
		if (ext2fs_bg_has_super(fs, group) &&
		    !superblock_set_hash_only(fs, fd, offset, false) && errno != EUCLEAN)
			ret = complain(fs->device_name,
				       "the backup superblock of group %u may still have the flag: %m",
				       group);
	}
	return ret;
}

int hash_only(int flags, char **paths)
{
	const char *device = *paths, *why;
	struct ext2_super_block super;
	errcode_t error;
	bool takes_mmp;
	ext2_filsys fs;
	int fd, ret;

	if (flags & CHECK && flags & UNDO)
		return complain(NULL, "--check and --undo do not go together");
	if (volume_claim(device, flags & CHECK ? O_RDONLY : O_RDWR, &fd))
		return TROUBLE;
	if (!superblock_read(fd, SUPERBLOCK_OFFSET, &super))
		return complain(device, errno == EUCLEAN ? "this is not an ext4 volume" : "%m");

	/*
	 * libext2fs writes nothing but the MMP block, since the volume is never flushed or
	 * closed.  Given NULL for options, it would split the name at a "?".
	 */
	initialize_ext2_error_table();
	takes_mmp = !(flags & CHECK) &&
		    ext2fs_le32_to_cpu(super.s_feature_incompat) & EXT4_FEATURE_INCOMPAT_MMP;
	error = ext2fs_open2(device, "", EXT2_FLAG_64BITS | EXT2_FLAG_SKIP_MMP |
			     (takes_mmp ? EXT2_FLAG_RW : 0), 0, 0, unix_io_manager, &fs);
	if (error)
		return complain(device, "libext2fs cannot open it: %s", error_message(error));
	if (mmp_is_free(fs))
		return TROUBLE;
	why = obstacle(fs, fd, flags);
	if (why)
		return complain(device, "%s", why);
	if (flags & CHECK)
		return turn_search_off(fs, fd, true);

	ret = mmp_take(fs) ?:
	      flags & UNDO ? turn_search_on(fs, fd) : turn_search_off(fs, fd, false);
	return mmp_release(fs) ?: ret;
}
