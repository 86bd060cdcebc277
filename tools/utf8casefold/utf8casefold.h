/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of the command.  A function that returns an int returns an exit status. */
#ifndef _UTF8CASEFOLD_H
#define _UTF8CASEFOLD_H

#include <sys/types.h>
#include <ext2fs/ext2fs.h>

#include "command.h"

#define CHECK	OPTION(FIRST_OWN_OPTION)
#define UNDO	OPTION(FIRST_OWN_OPTION + 1)

/* The kernel's SB_ENC_NO_COMPAT_FALLBACK_FL, in the superblock's s_encoding_flags */
#define HASH_ONLY_FLAG	0x2

#define TUNE2FS	"tune2fs -E encoding=utf8,encoding_flags=strict"

/* e2fsck 1.47 ruins an indexed casefolded directory that has a name which is not UTF-8. */
#define CAREFUL_FSCK \
	"mount it, rename any names that \"utf8casefold scan\" finds invalid, and only then run e2fsck"

/* volume.c: ext4's superblock, and whether anything is using a volume */
bool superblock_read(int fd, off_t offset, struct ext2_super_block *super);
bool superblock_is_hash_only(const struct ext2_super_block *super);
bool superblock_set_hash_only(ext2_filsys fs, int fd, off_t offset, bool hash_only);
int volume_claim(const char *device, int access, int *fd);

/* check.c: whether the kernel would find every name by its hash alone */
struct findings {
	unsigned long names, directories;
	/* How many directories stand in the way, by cause */
	unsigned long misplaced, invalid, encrypted, damaged;
	/* Whether any casefolded directory, indexed or not, has a name that is not UTF-8 */
	bool has_invalid_names;
};

int check_volume(ext2_filsys fs, struct findings *found);

/* The subcommands: hash_only.c, scan.c and status.c */
int hash_only(int flags, char **paths);
int scan(int flags, char **paths);
int status(int flags, char **paths);

bool is_casefolded(int fd);

#endif /* _UTF8CASEFOLD_H */
