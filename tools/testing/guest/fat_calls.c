// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: fat_calls calls MOUNT_POINT SEED, or fat_calls surrogates DEVICE
 *
 * "calls" makes a seeded sequence of system calls with odd names on vfat or exfat,
 * and prints each result, so that two kernels can be compared.  "surrogates" turns
 * two marker characters on an unmounted volume into lone surrogates.
 */

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/ioctl.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <linux/msdos_fs.h>

#define DIRECTORIES	12
/* With ten aliases alike, vfat would number the next one from the clock. */
#define MOST_NAMES	8
#define CALLS		900
#define COUNT(array)	(sizeof(array) / sizeof(*(array)))

/* U+2603 and U+2604, which become 0xD800 and 0xDC00 */
#define HIGH_MARKER	"\u2603"
#define LOW_MARKER	"\u2604"

/* Under some table of lower case, or after "surrogates", those of a row are one name. */
static const char * const pieces[][3] = {
	{ "a", "A", "b" }, { "IMG_", "img_", "IMG-" }, { ".JPG", ".jpg", "." },
	{ "i", "I", "\u0131" },
	{ "long name ", "LONG NAME ", "long nane " }, { "1", "~1", " " },
	{ "\u00e9", "\u00c9", "\xe3\xa9" }, { "\u0410", "\u0402", "\u0430" },
	{ "\u0440", "\u0447", "\u0420" }, { "\u0400", "\u0420", "\xf0\x80" },
	{ "\u3041", "\u3061", "\xe3\x81" }, { "\u93e1\u93e1", "\u93e1", "\u4fe1\u93e1" },
	{ "\u3001a", "\u00c0\201a", "\u3001A" }, { "\U0001f525", "\U0001f5e5", "\uffff" },
	{ HIGH_MARKER, "", LOW_MARKER }, { HIGH_MARKER LOW_MARKER, "\U00010000", "" },
	{ LOW_MARKER "x", "x", "X" }, { "_", "\xff", ":0416" },
};

static char listed[2 * MOST_NAMES + 4][1024];
static size_t listed_count;

/* The pieces follow from @shape alone, so that other spellings of a name come up. */
static const char *spelling(unsigned int shape, int variety)
{
	static char name[1024];
	int count = shape % 13 ? 1 + rand_r(&shape) % 9 : 40 + rand_r(&shape) % 40;

	for (*name = '\0'; count--;) {
		const char * const *row = pieces[rand_r(&shape) % COUNT(pieces)];

		strcat(name, row[rand() % 8 < variety ? rand() % 3 : 0]);
	}
	return name;
}

static void show(const char *call, const char *name, long ret)
{
	printf("%s %s: %ld\n", call, name, ret < 0 ? -errno : ret);
}

/* Files differ in size, which tells which one a name has matched. */
static void look_up(const char *name)
{
	struct stat st;

	show("stat", name, stat(name, &st) ?: st.st_size);
}

/* Print the directory, and keep its long and short names.  Returns how many files it has. */
static int list(void)
{
	int fd = open(".", O_RDONLY), files = -2;
	struct __fat_dirent both[2];
	static char buffer[16384];
	long size = syscall(SYS_getdents64, fd, buffer, sizeof(buffer));

	listed_count = 0;
	for (char *p = buffer; p < buffer + size; p += *(uint16_t *)(p + 16), files++)
		puts(strcpy(listed[listed_count++], p + 19));
	lseek(fd, 0, SEEK_SET);
	while (ioctl(fd, VFAT_IOCTL_READDIR_BOTH, both) > 0)
		puts(strcpy(listed[listed_count++], both[0].d_name));
	close(fd);
	return files;
}

static void make_calls(const char *mount_point, unsigned int seed)
{
	int top = open(mount_point, O_RDONLY), fd;

	srand(seed);
	for (int i = 1; i <= CALLS; i++) {
		char dir[] = { 'a' + rand() % DIRECTORIES, '\0' };
		const char *name = spelling(*dir * 16 + rand() % 8, rand() % 3), *old;
		bool has_room;

		if (fchdir(top) || (mkdir(dir, 0755) && errno != EEXIST) || chdir(dir))
			exit(2);
		has_room = list() < MOST_NAMES;
		old = listed[rand() % listed_count];
		/*
		 * A remount empties the dentry cache, so that the search on the disk answers.
		 * It does that even if exfat then objects to the missing options.
		 */
		if (rand() % 2 && mount(NULL, mount_point, NULL, MS_REMOUNT, NULL) &&
		    errno != EINVAL)
			exit(2);

		switch (rand() % 12) {
		case 0 ... 3:
			if (!has_room)
				break;
			fd = open(name, O_WRONLY | O_CREAT | O_EXCL, 0644);
			show("create", name, fd < 0 ? fd : ftruncate(fd, i));
			close(fd);
			break;
		case 4:
			show("unlink", old, unlink(old));
			break;
		case 5:
			if (has_room)
				show("rename", name, rename(old, name));
			break;
		case 6:
			look_up(old);
			break;
		default:
			look_up(name);
			look_up(spelling(*dir * 16 + rand() % 8, 4));
		}
	}
}

static int replace_markers(uint16_t *units, int first, int last)
{
	int count = 0;

	for (int i = first; i <= last; i++) {
		uint16_t unit = le16toh(units[i]);

		if (unit == 0x2603 || unit == 0x2604) {
			units[i] = htole16(unit == 0x2603 ? 0xd800 : 0xdc00);
			count++;
		}
	}
	return count;
}

/* An exfat file's entries have a checksum, which lies in bytes 2 and 3. */
static void mend_checksum(uint8_t *file)
{
	uint16_t sum = 0;

	for (int i = 0; i < 32 * (1 + file[1]); i++) {
		if (i != 2 && i != 3)
			sum = (sum << 15 | sum >> 1) + file[i];
	}
	file[2] = sum;
	file[3] = sum >> 8;
}

/* Files hold only zeros, so whatever looks like a part of a name is one. */
static int make_surrogates(const char *device)
{
	static uint8_t volume[8 << 20];
	int fd = open(device, O_RDWR), count = 0;
	ssize_t size = read(fd, volume, sizeof(volume));
	bool exfat = !memcmp(volume + 3, "EXFAT", 5);
	uint8_t *file = NULL;

	for (uint8_t *p = volume; p < volume + size; p += 32) {
		if (!exfat && p[11] == ATTR_EXT) {
			count += replace_markers((uint16_t *)(p + 1), 0, 4) +
				 replace_markers((uint16_t *)p, 7, 15);
		} else if (exfat && p[0] == 0x85 && p[32] == 0xc0) {
			file = p;
		} else if (file && p[0] == 0xc1 && p <= file + 32 * file[1]) {
			count += replace_markers((uint16_t *)p, 1, 15);
			mend_checksum(file);
		}
	}
	printf("%d surrogates\n", count);
	return pwrite(fd, volume, size, 0) != size || fsync(fd);
}

int main(int argc, char **argv)
{
	if (argc == 3)
		return make_surrogates(argv[2]);
	if (argc != 4)
		return 2;
	make_calls(argv[2], atoi(argv[3]));
	return 0;
}
