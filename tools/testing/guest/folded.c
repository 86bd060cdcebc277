// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: folded write|read DIR COUNT [invalid]
 *
 * Make a casefolded directory of seeded names; or find each of them again, by
 * another spelling too, and find nothing else.
 */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <linux/fs.h>

/* Two spellings that fold alike.  The last two are the kernel's to judge. */
static const char * const spellings[][2] = {
	{ "readme", "README" }, { "Z.", "z." }, { "\u00e9", "E\u0301" }, { "\u00df", "SS" },
	{ "\u0416\u0439", "\u0436\u0418\u0306" }, { "\u304c\u93e1", "\u304b\u3099\u93e1" },
	{ "\ud55c", "\u1112\u1161\u11ab" }, { "\u0958", "\u0915\u093c" },
	{ "\U00010400", "\U00010428" }, { "\U0001f525", "\U0001f525" },
	{ "\u1ec7", "E\u0302\u0323" }, { "\xe9", "\xe9" },
};

static int invalid;

static void require(int holds, const char *what)
{
	if (!holds) {
		perror(what);
		exit(1);
	}
}

/* An invalid name has only one spelling. */
static const char *name_of(unsigned int number, int spelling)
{
	size_t kinds = sizeof(spellings) / sizeof(*spellings) - !invalid;
	static char name[256];
	unsigned int seed = number;

	name[0] = '\0';
	for (int i = rand_r(&seed) % 6; i >= 0; i--)
		strcat(name, spellings[rand_r(&seed) % kinds][spelling && !invalid]);
	sprintf(name + strlen(name), "-%u", number);
	return name;
}

static void write_names(const char *dir, unsigned int count)
{
	int flags, fd;

	require(!mkdir(dir, 0755) && !chdir(dir), dir);
	fd = open(".", O_RDONLY);
	require(!ioctl(fd, FS_IOC_GETFLAGS, &flags), "flags");
	flags |= FS_CASEFOLD_FL;
	require(!ioctl(fd, FS_IOC_SETFLAGS, &flags), "casefold");
	for (unsigned int i = 0; i < count; i++) {
		require(!mknod(name_of(i, 0), 0644, 0), name_of(i, 0));
		require(mknod(name_of(i, 1), 0644, 0) && errno == EEXIST, name_of(i, 1));
	}
}

static void read_names(const char *dir, unsigned int count)
{
	struct stat one, other;
	unsigned int listed = 0;
	DIR *listing;

	require(!chdir(dir), dir);
	for (unsigned int i = 0; i < count; i++) {
		require(!stat(name_of(i, i % 2), &one) && !stat(name_of(i, !(i % 2)), &other) &&
			one.st_ino == other.st_ino, name_of(i, 0));
		if (i % 16 == 0)
			require(stat(name_of(count + i, 1), &one) && errno == ENOENT, "a miss");
	}
	for (listing = opendir("."); readdir(listing);)
		listed++;
	require(listed == count + 2, "the listing");
}

int main(int argc, char **argv)
{
	require(argc > 3, "usage");
	invalid = argc > 4;
	(strcmp(argv[1], "write") ? read_names : write_names)(argv[2], atoi(argv[3]));
	return 0;
}
