// SPDX-License-Identifier: GPL-2.0
/* What status can see of a directory, its volume and the kernel.  It changes nothing. */

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <sys/vfs.h>
#include <linux/magic.h>

#include "utf8casefold.h"

#define LINUX(major, minor, patch)	((major) << 24 | (minor) << 16 | (patch))

static enum filesystem filesystem_of(int fd)
{
	struct statfs fs = {};

	fstatfs(fd, &fs);
	switch ((__u32)fs.f_type) {
	case EXT4_SUPER_MAGIC:
		return EXT4;
	case F2FS_SUPER_MAGIC:
		return F2FS;
	case TMPFS_MAGIC:
		return TMPFS;
	default:
		return OTHER;
	}
}

/* In 7.3, vfat and others report the flag too, though they ignore case in ways of their own. */
bool is_casefolded(int fd)
{
	int flags;

	return !ioctl(fd, EXT2_IOC_GETFLAGS, &flags) && flags & EXT4_CASEFOLD_FL &&
	       filesystem_of(fd) != OTHER;
}

static enum answer answer(bool yes)
{
	return yes ? YES : NO;
}

static bool exists(const char *path)
{
	return !access(path, F_OK);
}

/* Returns the kernel's name for the device, such as sda1. */
static const char *find_device(struct facts *facts)
{
	dev_t volume = facts->volume;
	/* The attributes of a partition's loop device lie above it. */
	const char *loop = block_attribute(volume, "partition") ? "../loop" : "loop";

	facts->device = block_node(volume) ?: "DEVICE";
	facts->image = block_attribute(volume, formatted("%s/backing_file", loop));
	facts->image_offset = atoll(block_attribute(volume, formatted("%s/offset", loop)) ?: "0") +
			      block_bytes(volume, "start");
	return basename(facts->device);
}

/* The path in sysfs may be one of another mount namespace, and lead to another file here. */
static bool image_holds(const struct facts *facts, const struct ext2_super_block *super)
{
	int fd = open(facts->image, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	struct ext2_super_block found;

	return superblock_read(fd, facts->image_offset + SUPERBLOCK_OFFSET, &found) &&
	       !memcmp(found.s_uuid, super->s_uuid, sizeof(found.s_uuid));
}

/* Debian 12 calls each 6.1 kernel 6.1.0, and gives the real version after "Debian". */
static unsigned int kernel_version(void)
{
	unsigned int major = 0, minor = 0, patch = 0;
	struct utsname system;
	const char *debian;

	uname(&system);
	debian = strstr(system.version, " Debian ");
	if (!debian || sscanf(debian, " Debian %u.%u.%u", &major, &minor, &patch) != 3)
		sscanf(system.release, "%u.%u.%u", &major, &minor, &patch);
	return LINUX(major, minor, patch);
}

/* These have commit 5c26d2f1d3f5 without its revert.  For 6.6 that is only likely. */
static const char *other_hashes(unsigned int version)
{
	if ((version >= LINUX(6, 1, 113) && version <= LINUX(6, 1, 119)) ||
	    (version >= LINUX(6, 6, 57) && version <= LINUX(6, 6, 65)) ||
	    (version >= LINUX(6, 11, 4) && version <= LINUX(6, 12, 4)))
		return formatted("%u.%u.%u", version >> 24, version >> 16 & 0xff, version & 0xffff);
	return NULL;
}

/* The errors= option of an ext4 volume, unless that is errors=continue */
const char *errors_option(int fd)
{
	const char *errors;
	struct stat st;

	if (filesystem_of(fd) != EXT4 || fstat(fd, &st))
		return NULL;
	errors = line_with(formatted("/proc/fs/ext4/%s/options",
				     basename(block_node(st.st_dev) ?: "")), "errors=");
	return errors && strcmp(errors, "errors=continue") ? errors : NULL;
}

/* What one lookup can do to a volume with that mount option */
const char *harm_of_errors(const char *errors)
{
	return strcmp(errors, "errors=panic") ? "make the whole volume read-only" :
						"halt the machine";
}

static void look_at_ext4(struct facts *facts)
{
	struct ext2_super_block super;

	facts->kernel_searches = kernel_version() >> 16 != LINUX(6, 1, 0) >> 16;
	facts->kernel_casefolds = exists("/sys/fs/ext4/features/casefold") ||
				  !exists("/sys/fs/ext4");
	if (!superblock_read(open(facts->device, O_RDONLY | O_CLOEXEC), SUPERBLOCK_OFFSET, &super))
		return;
	if (facts->image && !image_holds(facts, &super))
		facts->image = NULL;
	facts->volume_casefolds = answer(ext2fs_le32_to_cpu(super.s_feature_incompat) &
					 EXT4_FEATURE_INCOMPAT_CASEFOLD);
	facts->is_strict = answer(ext2fs_le16_to_cpu(super.s_encoding_flags) &
				  EXT4_ENC_STRICT_MODE_FL);
	facts->has_index = ext2fs_le32_to_cpu(super.s_feature_compat) &
			   EXT2_FEATURE_COMPAT_DIR_INDEX;
	facts->is_hash_only = superblock_is_hash_only(&super);
}

static void look_at_f2fs(struct facts *facts, const char *name)
{
	const char *folder = formatted("/sys/fs/f2fs/%s", name);
	char line[256];

	facts->kernel_casefolds = exists("/sys/fs/f2fs/features/casefold") || !exists(folder);
	if (read_line(formatted("%s/features", folder), line, sizeof(line)))
		facts->volume_casefolds = answer(strstr(line, "casefold"));
	if (read_line(formatted("%s/encoding_flags", folder), line, sizeof(line)))
		facts->is_strict = answer(strtoul(line, NULL, 16) & EXT4_ENC_STRICT_MODE_FL);
	facts->has_lookup_mode = read_line(formatted("%s/effective_lookup_mode", folder), line,
					   sizeof(line));
	facts->kernel_searches = !facts->has_lookup_mode || !strstr(line, "perf");
}

static enum quick_path quick_path(void)
{
	/* A module's symbol would be followed by the module's name. */
	if (!exists("/sys/module/utf8_lookup_casefold"))
		return line_with("/proc/kallsyms", " utf8_quick_prepare\n") ? PATCHED : NOT_LOADED;
	/* In a kernel without sysctls, nothing can switch ftrace off. */
	return sysctl_is_zero("/proc/sys/kernel/ftrace_enabled") ? IDLE : AT_WORK;
}

struct facts gather_facts(int fd)
{
	struct facts facts = { .is_casefolded = is_casefolded(fd), .quick_path = quick_path() };
	struct stat st = {};

	fstat(fd, &st);
	facts.filesystem = filesystem_of(fd);
	facts.errors = errors_option(fd);
	facts.volume = st.st_dev;
	facts.other_hashes = other_hashes(kernel_version());
	switch (facts.filesystem) {
	case EXT4:
		find_device(&facts);
		look_at_ext4(&facts);
		break;
	case F2FS:
		look_at_f2fs(&facts, find_device(&facts));
		break;
	case TMPFS:
		/* No mount option shows whether this tmpfs can casefold. */
		facts.kernel_casefolds = exists("/sys/fs/tmpfs/features/casefold") ||
					 facts.is_casefolded;
		return facts;
	default:
		return facts;
	}
	find_dependants(&facts, fd);
	return facts;
}
