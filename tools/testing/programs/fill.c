// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: fill IMAGE DIR <NAMES
 *
 * Add an empty file to a directory of an ext4 image for each name, which ends in a
 * NUL.  debugfs searches the directory for each one first, which is quadratic.
 */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/types.h>
#include <ext2fs/ext2fs.h>

static void require(errcode_t error, const char *what)
{
	if (error) {
		com_err("fill", error, "%s", what);
		exit(1);
	}
}

int main(int argc, char **argv)
{
	struct ext2_inode inode = { .i_mode = LINUX_S_IFREG | 0644, .i_links_count = 1 };
	ext2_ino_t dir, file;
	char *name = NULL;
	ext2_filsys fs;
	size_t size;

	initialize_ext2_error_table();
	require(argc == 3 ? 0 : EINVAL, "usage");
	require(ext2fs_open(argv[1], EXT2_FLAG_RW | EXT2_FLAG_64BITS, 0, 0, unix_io_manager, &fs) ?:
		ext2fs_read_bitmaps(fs) ?:
		ext2fs_namei(fs, EXT2_ROOT_INO, EXT2_ROOT_INO, argv[2], &dir), argv[2]);
	for (file = dir; getdelim(&name, &size, '\0', stdin) > 0;) {
		errcode_t error;

		require(ext2fs_new_inode(fs, file, inode.i_mode, NULL, &file) ?:
			ext2fs_write_new_inode(fs, file, &inode), name);
		ext2fs_inode_alloc_stats2(fs, file, 1, 0);
		error = ext2fs_link(fs, dir, name, file, EXT2_FT_REG_FILE);
		if (error == EXT2_ET_DIR_NO_SPACE)
			error = ext2fs_expand_dir(fs, dir) ?:
				ext2fs_link(fs, dir, name, file, EXT2_FT_REG_FILE);
		require(error, name);
	}
	require(ext2fs_close_free(&fs), argv[1]);
	return 0;
}
