/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of the command.  A function that returns an int returns an exit status. */
#ifndef _UTF8CASEFOLD_H
#define _UTF8CASEFOLD_H

#include <stdlib.h>
#include <sys/stat.h>
#include <sys/types.h>
#include <ext2fs/ext2fs.h>

#include "command.h"

#define CHECK	OPTION(FIRST_OWN_OPTION)
#define UNDO	OPTION(FIRST_OWN_OPTION + 1)
#define FORCE	OPTION(FIRST_OWN_OPTION + 2)

/* The kernel's SB_ENC_NO_COMPAT_FALLBACK_FL, in the superblock's s_encoding_flags */
#define HASH_ONLY_FLAG	0x2

#define READ_THE_PRICE	"read THE PRICE in utf8casefold(8)"

/* e2fsck 1.47.0 and 1.47.4 ruin an indexed casefolded directory that has an invalid name. */
#define CAREFUL_FSCK \
	"mount it, rename any names that \"utf8casefold scan\" finds invalid, and only then run e2fsck"

/* superblock.c: reading it, and changing its flag */
bool superblock_read(int fd, off_t offset, struct ext2_super_block *super);
bool superblock_is_hash_only(const struct ext2_super_block *super);
bool superblock_set_hash_only(ext2_filsys fs, int fd, off_t offset, bool hash_only);

/* block.c: what sysfs says of a block device */
const char *block_attribute(dev_t device, const char *name);
unsigned long long block_bytes(dev_t device, const char *name);
const char *block_node(dev_t device);
dev_t block_number(const char *text);

/* claim.c: whether anything on this machine is using a volume */
int volume_claim(const char *device, int access, int *fd);
int volume_is_unused(const char *device, int fd);

/* mmp.c: keeping other machines away.  Without that feature of ext4, these do nothing. */
int mmp_is_free(ext2_filsys fs);
int mmp_take(ext2_filsys fs);
void mmp_keep(ext2_filsys fs);
int mmp_is_held(ext2_filsys fs);
int mmp_release(ext2_filsys fs);

/* check.c: whether the kernel would find every name by its hash alone */
struct findings {
	unsigned long names, directories;
	/* How many directories stand in the way, by cause */
	unsigned long misplaced, invalid, encrypted, damaged;
	/* Whether any casefolded directory, indexed or not, has a name that is not UTF-8 */
	bool has_invalid_names;
	/* Whether damage has kept some names from being read, which may be such names too */
	bool has_unread_names;
};

int check_volume(ext2_filsys fs, struct findings *found);

/* facts.c: what status can see of a directory, its volume and the kernel */
enum answer { UNKNOWN, NO, YES };
enum filesystem { OTHER, EXT4, F2FS, TMPFS };
enum quick_path { NOT_LOADED, IDLE, AT_WORK, PATCHED };

struct facts {
	bool is_casefolded;
	enum filesystem filesystem;
	dev_t volume;
	/* The block device; for a loop device also its file, and where the volume starts in it */
	const char *device, *image;
	unsigned long long image_offset;
	enum answer volume_casefolds, is_strict;
	/* What else depends on the volume.  For an overlay, this is its mount point. */
	bool holds_root, holds_boot_files;
	const char *overlay;
	/* An overlay with a layer that could lie anywhere */
	const char *untraced_overlay;
	/* "ext2" or "ext3", if the volume is mounted as that */
	const char *older_type;
	/* Only for ext4.  @errors is the mount option, unless that is errors=continue. */
	bool has_index, is_hash_only;
	const char *errors;
	/* Whether the kernel searches a directory after a miss, unless the volume forbids it */
	bool kernel_searches;
	/* Only for f2fs: whether the kernel has the lookup_mode option */
	bool has_lookup_mode;
	bool kernel_casefolds;
	/* The kernel's version, if it is one that hashes ignorable code points differently */
	const char *other_hashes;
	enum quick_path quick_path;
};

struct facts gather_facts(int fd);
bool is_casefolded(int fd);
const char *errors_option(int fd);
const char *harm_of_errors(const char *errors);

/* dependants.c: what else depends on the volume, or on how it is mounted */
void find_dependants(struct facts *facts, int fd);

/* samba.c: the shares that casefolding would lay open */
const char *harm_to_vetoes(const char * const *paths);
bool lies_within(const char *path, const char *top);
bool is_same_file(const struct stat *one, const struct stat *other);

/* collisions.c: a walk adds every name, and those that collide are listed at its end */
struct name *names_add_holder(const char *path, bool folds);
struct name *names_add(const char *path, struct name *parent);
void names_mark_directory(struct name *name, bool folds);
bool folds_to_dots(const char *text);
void report_if_unfit(const char *path, const char *name, int flags);
bool report_collisions(int flags, bool harmless_too);

/* times.c: status lists the directory, and times lookups in it */
int print_times(const char *path, int fd);

/* The subcommands: copy.c, hash_only.c, scan.c and status.c */
int copy_tree(int flags, char **paths);
int hash_only(int flags, char **paths);
int scan(int flags, char **paths);
int status(int flags, char **paths);

#endif /* _UTF8CASEFOLD_H */
