// SPDX-License-Identifier: GPL-2.0
/*
 * Show that the kernel would find every name of a volume by its hash alone.
 *
 * A directory's index gives each leaf block a range of hashes.  This notes those
 * ranges, and then reads every block of the directory, as the kernel's search does.
 * A block that the index does not lead to has an empty range.
 */

#include <stdlib.h>
#include <string.h>
#include <linux/utf8lookup.h>

#include "utf8casefold.h"

/* Where the index starts: in its root after "." and "..", and elsewhere after an empty entry */
#define ROOT_INFO_OFFSET	24
#define NODE_OFFSET		8
/* The kernel reserves this hash for the end of a listing, and uses the one below it. */
#define END_OF_LISTING		0xfffffffe
#define BEYOND_ALL_HASHES	0xffffffff

/* Hashes are even.  An odd bound says that names with one hash lie on both sides of it. */
struct range {
	__u32 low, high;
};

/* The names of a directory that have one kind of fault */
struct faults {
	unsigned long count;
	char first[EXT2_NAME_LEN + 1];
};

struct directory {
	ext2_filsys fs;
	ext2_ino_t ino;
	struct ext2_inode inode;
	blk64_t blocks;
	/* One for each block, or NULL if the directory has no index */
	struct range *ranges;
	bool index_is_damaged;
	int hash_version;
	struct faults misplaced, invalid;
	struct findings *found;
};

static errcode_t read_block(struct directory *dir, blk64_t number, char *block)
{
	blk64_t physical;

	mmp_keep(dir->fs);
	return ext2fs_bmap2(dir->fs, dir->ino, &dir->inode, NULL, 0, number, NULL, &physical) ?:
	       !physical ? EXT2_ET_DIR_CORRUPTED :
	       ext2fs_read_dir_block4(dir->fs, physical, block, 0, dir->ino);
}

/* Divide @range among the index entries at @offset of @block, which has @levels below it. */
static errcode_t read_index(struct directory *dir, const char *block, size_t offset,
			    struct range range, unsigned int levels)
{
	/* The first entry has no hash of its own, and the count stands in its place. */
	const struct ext2_dx_entry *entries = (void *)(block + offset);
	size_t count = ext2fs_le16_to_cpu(((struct ext2_dx_countlimit *)entries)->count);
	char *child = alloca(dir->fs->blocksize);
	struct range part = { .high = range.low };
	errcode_t error = 0;

	if (!count || offset + count * sizeof(*entries) > dir->fs->blocksize)
		return EXT2_ET_DIR_CORRUPTED;
	for (size_t i = 0; i < count && !error; i++) {
		blk64_t number = ext2fs_le32_to_cpu(entries[i].block) & EXT4_DX_BLOCK_MASK;

		part.low = part.high;
		part.high = i + 1 < count ? ext2fs_le32_to_cpu(entries[i + 1].hash) : range.high;
		if (part.high < part.low || !number || number >= dir->blocks ||
		    dir->ranges[number].high)
			return EXT2_ET_DIR_CORRUPTED;
		/* An inner node gets an empty range that still shows it to be taken. */
		dir->ranges[number] = levels ? (struct range){ 2, 2 } : part;
		if (levels)
			error = read_block(dir, number, child) ?:
				read_index(dir, child, NODE_OFFSET, part, levels - 1);
	}
	return error;
}

static errcode_t read_root(struct directory *dir, char *block)
{
	const struct ext2_dx_root_info *info = (void *)(block + ROOT_INFO_OFFSET);
	errcode_t error = read_block(dir, 0, block);

	if (error)
		return error;
	if (info->hash_version > EXT2_HASH_TEA || info->info_length != sizeof(*info) ||
	    info->indirect_levels >= ext2_dir_htree_level(dir->fs))
		return EXT2_ET_DIR_CORRUPTED;
	dir->hash_version = info->hash_version;
	if (dir->fs->super->s_flags & EXT2_FLAGS_UNSIGNED_HASH)
		dir->hash_version += EXT2_HASH_LEGACY_UNSIGNED;
	dir->ranges = must(calloc(dir->blocks + 1, sizeof(*dir->ranges)));
	return read_index(dir, block, ROOT_INFO_OFFSET + sizeof(*info),
			  (struct range){ 0, BEYOND_ALL_HASHES }, info->indirect_levels);
}

static bool hashes_into(const struct directory *dir, const char *name, size_t len,
			struct range range)
{
	ext2_dirhash_t hash;

	if (ext2fs_dirhash2(dir->hash_version, name, len, dir->fs->encoding, EXT4_CASEFOLD_FL,
			    dir->fs->super->s_hash_seed, &hash, NULL))
		return false;
	if (hash == END_OF_LISTING)
		hash -= 2;
	return hash >= (range.low & ~1) && hash < range.high;
}

static void check_name(struct directory *dir, blk64_t number, const char *name, size_t len)
{
	struct faults *faults = NULL;

	/* The kernel looks for "." and ".." in the first block, without a hash. */
	if (!number && len <= 2 && !memcmp(name, "..", len))
		return;
	progress_count(++dir->found->names);
	if (utf8_lookup_validate(name, len))
		faults = &dir->invalid;
	else if (dir->ranges && !dir->index_is_damaged &&
		 !hashes_into(dir, name, len, dir->ranges[number]))
		faults = &dir->misplaced;
	if (faults && !faults->count++)
		memcpy(faults->first, name, len);
}

static errcode_t check_block(struct directory *dir, blk64_t number, char *block)
{
	errcode_t error = read_block(dir, number, block);
	unsigned int size = dir->fs->blocksize, step;

	for (unsigned int at = 0; at < size && !error; at += step) {
		struct ext2_dir_entry *entry = (void *)(block + at);

		if (size - at < EXT2_DIR_REC_LEN(1) || ext2fs_get_rec_len(dir->fs, entry, &step) ||
		    step % 4 || step > size - at ||
		    step < (unsigned int)EXT2_DIR_REC_LEN(ext2fs_dirent_name_len(entry)))
			return EXT2_ET_DIR_CORRUPTED;
		if (entry->inode)
			check_name(dir, number, entry->name, ext2fs_dirent_name_len(entry));
	}
	return error;
}

/* It goes on past damage, since the right repair depends on the names behind it. */
static errcode_t check_blocks(struct directory *dir)
{
	char *block = alloca(dir->fs->blocksize);
	errcode_t in_index = 0, in_names = 0;

	dir->blocks = EXT2_I_SIZE(&dir->inode) / dir->fs->blocksize;
	if (dir->blocks > ext2fs_blocks_count(dir->fs->super)) {
		dir->found->has_unread_names = true;
		return EXT2_ET_DIR_CORRUPTED;
	}
	if (ext2fs_has_feature_dir_index(dir->fs->super) && dir->inode.i_flags & EXT2_INDEX_FL)
		in_index = read_root(dir, block);
	dir->index_is_damaged = in_index;
	for (blk64_t number = 0; number < dir->blocks; number++)
		in_names = check_block(dir, number, block) ?: in_names;
	if (in_names)
		dir->found->has_unread_names = true;
	return in_index ?: in_names;
}

/* Start a line about @dir, and count it in @directories. */
static void name_directory(const struct directory *dir, unsigned long *directories)
{
	char *path = NULL;

	++*directories;
	progress_clear();
	ext2fs_get_pathname(dir->fs, dir->ino, 0, &path);
	print_escaped(stdout, path ?: "?");
	printf(" (inode %u): ", dir->ino);
	free(path);
}

static void report(const struct directory *dir, const struct faults *faults, const char *what,
		   unsigned long *directories)
{
	if (!faults->count)
		return;
	name_directory(dir, directories);
	printf("%lu %s %s, such as ", faults->count, faults->count > 1 ? "names are" : "name is",
	       what);
	print_escaped(stdout, faults->first);
	putchar('\n');
}

static void check_directory(struct directory *dir)
{
	struct findings *found = dir->found;
	errcode_t error;

	found->directories++;
	if (dir->inode.i_flags & EXT4_ENCRYPT_FL) {
		name_directory(dir, &found->encrypted);
		puts("it is encrypted, so its hashes cannot be checked");
		return;
	}
	/* The kernel never hashes the names that lie in the inode itself. */
	if (dir->inode.i_flags & EXT4_INLINE_DATA_FL)
		return;

	error = check_blocks(dir);
	if (error) {
		name_directory(dir, &found->damaged);
		printf("it is damaged: %s\n", error_message(error));
	}
	found->has_invalid_names |= dir->invalid.count > 0;
	if (dir->ranges || error)
		report(dir, &dir->invalid, "not UTF-8", &found->invalid);
	report(dir, &dir->misplaced, "in the wrong place in its index", &found->misplaced);
	free(dir->ranges);
}

/* The group descriptors say which inodes to skip, so a damaged one could hide directories. */
static bool descriptors_are_sound(ext2_filsys fs)
{
	for (dgrp_t group = 0; group < fs->group_desc_count; group++) {
		if (!ext2fs_group_desc_csum_verify(fs, group))
			return false;
	}
	return true;
}

static unsigned long directories_expected(ext2_filsys fs)
{
	unsigned long count = 0;

	for (dgrp_t group = 0; group < fs->group_desc_count; group++)
		count += ext2fs_bg_used_dirs_count(fs, group);
	return count;
}

/* Print a line for each casefolded directory that stands in the way, and count it in @found. */
int check_volume(ext2_filsys fs, struct findings *found)
{
	ext2_inode_scan inodes = NULL;
	unsigned long directories = 0;
	errcode_t error;

	if (!descriptors_are_sound(fs))
		return complain(fs->device_name, "a group descriptor is damaged; " CAREFUL_FSCK);
	error = ext2fs_open_inode_scan(fs, 0, &inodes);
	while (!error) {
		struct directory dir = { .fs = fs, .found = found };

		mmp_keep(fs);
		error = ext2fs_get_next_inode(inodes, &dir.ino, &dir.inode);
		if (error || !dir.ino)
			break;
		if (!dir.inode.i_links_count || !LINUX_S_ISDIR(dir.inode.i_mode))
			continue;
		directories++;
		if (dir.inode.i_flags & EXT4_CASEFOLD_FL)
			check_directory(&dir);
	}
	ext2fs_close_inode_scan(inodes);
	progress_clear();
	if (error)
		return complain(fs->device_name, "cannot read its inodes: %s; " CAREFUL_FSCK,
				error_message(error));
	if (directories < directories_expected(fs))
		return complain(fs->device_name, "the volume is damaged: some of its directories cannot be found; "
				CAREFUL_FSCK);
	return 0;
}
