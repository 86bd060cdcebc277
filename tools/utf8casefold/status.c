// SPDX-License-Identifier: GPL-2.0
/* status: how lookups fare in a directory, and what would make them faster. */

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/utsname.h>
#include <sys/vfs.h>
#include <linux/magic.h>

#include "utf8casefold.h"

#define MOST_TRIES	201
/* Timing stops after about this many microseconds. */
#define PATIENCE	1e6

/* The first step that is needed, in the order in which the functions below are called */
static const char *next_step;

static const char *needs(const char *step, const char *answer)
{
	next_step = next_step ?: step;
	return answer;
}

/* The kernel's name for the device that holds @fd, such as sda1. */
static const char *device_of(int fd)
{
	struct stat st = {};
	char *path;

	fstat(fd, &st);
	path = formatted("/sys/dev/block/%u:%u", major(st.st_dev), minor(st.st_dev));
	path = realpath(path, NULL);
	return path ? basename(path) : "DEVICE";
}

static const char *search_on_ext4(const char *name)
{
	char *device = formatted("/dev/%s", name);
	struct ext2_super_block super;
	struct utsname system;

	uname(&system);
	if (!superblock_read(open(device, O_RDONLY | O_CLOEXEC), SUPERBLOCK_OFFSET, &super))
		return formatted("unknown, since %s cannot be read%s", device,
				 geteuid() ? " without root" : "");
	if (!(ext2fs_le32_to_cpu(super.s_feature_incompat) & EXT4_FEATURE_INCOMPAT_CASEFOLD))
		return needs(formatted("unmount the volume, and run: " TUNE2FS " %s", device),
			     "no, since the volume cannot casefold yet");
	if (!(ext2fs_le32_to_cpu(super.s_feature_compat) & EXT2_FEATURE_COMPAT_DIR_INDEX))
		return "yes, since the volume lacks the dir_index feature";
	if (superblock_is_hash_only(&super))
		return "no, the volume is hash-only";
	if (!strncmp(system.release, "6.1.", 4))
		return "not in Linux 6.1; later kernels do, until the volume is hash-only";
	return needs(formatted("unmount the volume, and run: utf8casefold hash-only %s", device),
		     "yes");
}

static const char *search_after_a_miss(int fd)
{
	struct statfs fs = {};
	char mode[32];

	fstatfs(fd, &fs);
	switch ((__u32)fs.f_type) {
	case EXT4_SUPER_MAGIC:
		return search_on_ext4(device_of(fd));
	case F2FS_SUPER_MAGIC:
		if (!read_line(formatted("/sys/fs/f2fs/%s/effective_lookup_mode", device_of(fd)),
			       mode, sizeof(mode)))
			return "yes, as f2fs always does in this kernel";
		return strstr(mode, "perf") ? "no" : "yes, without lookup_mode=perf";
	case TMPFS_MAGIC:
		return "no, tmpfs never does";
	default:
		return needs("use a directory on ext4 or f2fs", "no, but this filesystem cannot casefold");
	}
}

static bool kernel_is_patched(void)
{
	FILE *symbols = fopen("/proc/kallsyms", "re");
	char line[256];

	/* A module's symbol would be followed by the module's name. */
	while (symbols && fgets(line, sizeof(line), symbols)) {
		if (strstr(line, " utf8_quick_prepare\n"))
			return true;
	}
	return false;
}

static const char *module_state(void)
{
	if (access("/sys/module/utf8_lookup_casefold", F_OK))
		return kernel_is_patched() ? "not needed, since the kernel is patched" :
		       needs("run: modprobe utf8_lookup_casefold", "not loaded");
	/* In a kernel without sysctls, nothing can switch ftrace off. */
	if (sysctl_is_zero("/proc/sys/kernel/ftrace_enabled"))
		return needs("run: sysctl kernel.ftrace_enabled=1", "loaded, but idle");
	return "at work";
}

static double microseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

static int by_value(const void *a, const void *b)
{
	return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}

/* The median time of a stat() of @name.  For NULL, each is of a name that was never asked for. */
static double time_lookups(int fd, const char *name)
{
	double times[MOST_TRIES], first = microseconds();
	char missing[64];
	struct stat st;
	int count = 0;

	do {
		double start;

		snprintf(missing, sizeof(missing), "missing-%.0f-%d", first, count);
		start = microseconds();
		fstatat(fd, name ?: missing, &st, AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT);
		times[count++] = microseconds() - start;
	} while (count < MOST_TRIES && (count < 3 || microseconds() - first < PATIENCE));
	qsort(times, count, sizeof(*times), by_value);
	return times[count / 2];
}

static void print_times(int fd)
{
	DIR *listing = must(fdopendir(fd));
	const struct dirent *entry;
	unsigned long names = 0;
	char *name = NULL;

	/* Only root and the owner may ask for this. */
	fcntl(fd, F_SETFL, O_NOATIME);
	while ((entry = readdir(listing))) {
		if (!strcmp(entry->d_name, ".") || !strcmp(entry->d_name, ".."))
			continue;
		progress_count(++names);
		name = name ?: must(strdup(entry->d_name));
	}
	progress_clear();
	printf("Names:                 %lu\n", names);
	if (faccessat(fd, ".", X_OK, AT_EACCESS)) {
		puts("Times:                 unknown, without permission to search the directory");
		return;
	}
	if (name)
		printf("A hit takes:           %.1f microseconds\n", time_lookups(fd, name));
	printf("A miss takes:          %.1f microseconds\n", time_lookups(fd, NULL));
}

int status(int flags, char **paths)
{
	const char *path = *paths ?: ".", *search;
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return complain(path, "%m");
	search = search_after_a_miss(fd);
	printf("Casefolded:            %s\n", is_casefolded(fd) ? "yes" :
	       needs("run chattr +F on an empty directory, and copy a scanned tree there", "no"));
	printf("Module:                %s\n", module_state());
	printf("Search after a miss:   %s\n", search);
	print_times(fd);
	if (strstr(search, "without root"))
		needs("run this as root, to see whether the volume is hash-only", NULL);
	printf("Next step:             %s\n",
	       next_step ?: "none here; Samba needs \"case sensitive = yes\"");
	return 0;
}
