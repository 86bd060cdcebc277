// SPDX-License-Identifier: GPL-2.0
/* What status can see of a directory, its volume and the kernel.  It changes nothing. */

#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/utsname.h>
#include <sys/vfs.h>
#include <linux/magic.h>

#include "utf8casefold.h"

#define SECTOR	512

bool is_casefolded(int fd)
{
	int flags;

	return !ioctl(fd, EXT2_IOC_GETFLAGS, &flags) && flags & EXT4_CASEFOLD_FL;
}

static enum answer answer(bool yes)
{
	return yes ? YES : NO;
}

static bool exists(const char *path)
{
	return !access(path, F_OK);
}

/* The first line of a file that holds @text, or NULL. */
static char *line_with(const char *path, const char *text)
{
	FILE *file = fopen(path, "re");
	bool found = false;
	char *line = NULL;
	size_t size;

	while (file && !found && getline(&line, &size, file) > 0)
		found = strstr(line, text);
	if (file)
		fclose(file);
	return found ? strsep(&line, "\n") : NULL;
}

static bool lies_on(dev_t volume, const char *path)
{
	struct stat st;

	return !fstatat(AT_FDCWD, path, &st, AT_NO_AUTOMOUNT) && st.st_dev == volume;
}

/* Among the options of an overlay, the layers are the absolute paths. */
static bool has_layer_on(dev_t volume, char *options)
{
	char *option, *layer;

	while ((option = strsep(&options, ","))) {
		strsep(&option, "=");
		while ((layer = strsep(&option, ":"))) {
			if (*layer == '/' && lies_on(volume, undo_octal(layer)))
				return true;
		}
	}
	return false;
}

/* This also finds the volumes of another system, as they are mounted in a rescue system. */
static void note_system_files(struct facts *facts, const char *top)
{
	static const char * const boot_files[] = { "grub", "grub2", "extlinux", "loader/entries" };
	dev_t volume = facts->volume;

	facts->holds_root |= lies_on(volume, formatted("%s/etc/fstab", top));
	for (size_t i = 0; i < sizeof(boot_files) / sizeof(*boot_files); i++) {
		if (lies_on(volume, formatted("%s/%s", top, boot_files[i])) ||
		    lies_on(volume, formatted("%s/boot/%s", top, boot_files[i])))
			facts->holds_boot_files = true;
	}
}

static void note_mount(struct mountinfo *mount, void *data)
{
	struct facts *facts = data;
	unsigned int major, minor;

	if (sscanf(mount->device, "%u:%u", &major, &minor) == 2 &&
	    makedev(major, minor) == facts->volume)
		note_system_files(facts, mount->point);
	if (!strcmp(mount->type, "overlay") && has_layer_on(facts->volume, mount->options))
		facts->overlay = must(strdup(mount->point));
}

static void find_dependants(struct facts *facts)
{
	facts->holds_root = lies_on(facts->volume, "/");
	facts->holds_boot_files = lies_on(facts->volume, "/boot");
	mountinfo_read(note_mount, facts);
}

/* Returns the kernel's name for the device, such as sda1. */
static const char *find_device(struct facts *facts)
{
	dev_t volume = facts->volume;
	char *path = realpath(block_path(volume, ""), NULL);
	const char *start = block_attribute(volume, "start"), *name = path ? basename(path) : "";
	/* A partition has a start, and the attributes of its loop device lie above it. */
	const char *loop = start ? "../loop" : "loop";

	facts->device = path ? formatted("/dev/%s", name) : "DEVICE";
	facts->image = block_attribute(volume, formatted("%s/backing_file", loop));
	facts->image_offset = atoll(block_attribute(volume, formatted("%s/offset", loop)) ?: "0") +
			      atoll(start ?: "0") * SECTOR;
	return name;
}

/* The path in sysfs may be one of another mount namespace, and lead to another file here. */
static bool image_holds(const struct facts *facts, const struct ext2_super_block *super)
{
	int fd = open(facts->image, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	struct ext2_super_block found;

	return superblock_read(fd, facts->image_offset + SUPERBLOCK_OFFSET, &found) &&
	       !memcmp(found.s_uuid, super->s_uuid, sizeof(found.s_uuid));
}

static void look_at_ext4(struct facts *facts, const char *name)
{
	const char *errors = line_with(formatted("/proc/fs/ext4/%s/options", name), "errors=");
	struct ext2_super_block super;
	struct utsname system;

	uname(&system);
	facts->kernel_searches = strncmp(system.release, "6.1.", 4);
	facts->kernel_casefolds = exists("/sys/fs/ext4/features/casefold") ||
				  !exists("/sys/fs/ext4");
	facts->errors = errors && strcmp(errors, "errors=continue") ? errors : NULL;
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
	struct statfs fs = {};
	struct stat st = {};

	fstat(fd, &st);
	fstatfs(fd, &fs);
	facts.volume = st.st_dev;
	switch ((__u32)fs.f_type) {
	case EXT4_SUPER_MAGIC:
		facts.filesystem = EXT4;
		look_at_ext4(&facts, find_device(&facts));
		break;
	case F2FS_SUPER_MAGIC:
		facts.filesystem = F2FS;
		look_at_f2fs(&facts, find_device(&facts));
		break;
	case TMPFS_MAGIC:
		/* No mount option shows whether this tmpfs can casefold. */
		facts.filesystem = TMPFS;
		facts.kernel_casefolds = exists("/sys/fs/tmpfs/features/casefold") ||
					 facts.is_casefolded;
		return facts;
	default:
		return facts;
	}
	find_dependants(&facts);
	return facts;
}
