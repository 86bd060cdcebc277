// SPDX-License-Identifier: GPL-2.0
/* What else depends on a volume: a system, a boot loader, an overlay, or an older type. */

#include <fcntl.h>
#include <glob.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include "utf8casefold.h"

/* The mounts of one process, in whatever namespace */
struct view {
	struct facts *facts;
	/* What takes one of its paths to the same place for us */
	const char *root;
	/* A directory on the volume */
	int fd;
};

static enum answer place_of(dev_t volume, const char *path)
{
	struct stat st;

	if (fstatat(AT_FDCWD, path, &st, AT_NO_AUTOMOUNT))
		return UNKNOWN;
	return st.st_dev == volume ? YES : NO;
}

static bool lies_on(dev_t volume, const char *path)
{
	return place_of(volume, path) == YES;
}

/*
 * A layer is shown as it was typed.  A container's were typed on the host, before its root
 * changed, so try both views.  Nothing tells from where a relative path started.
 */
static enum answer place_of_layer(const struct view *view, const char *layer)
{
	dev_t volume = view->facts->volume;
	enum answer ours, theirs;

	if (*layer != '/')
		return UNKNOWN;
	ours = place_of(volume, layer);
	theirs = place_of(volume, formatted("%s%s", view->root, layer));
	return ours == YES || theirs == UNKNOWN ? ours : theirs;
}

/* An overlay gives the figures of its top layer's volume as its own. */
static bool has_top_layer_on(const struct view *view, const char *point)
{
	struct statfs overlay, volume;

	return !statfs(formatted("%s%s", view->root, point), &overlay) &&
	       !fstatfs(view->fd, &volume) && overlay.f_blocks == volume.f_blocks &&
	       overlay.f_files == volume.f_files && overlay.f_ffree == volume.f_ffree;
}

static enum answer has_layer_on(const struct view *view, struct mountinfo *overlay)
{
	char *options = overlay->options, *option, *layer;
	bool is_untraced = false;

	while ((option = strsep(&options, ","))) {
		const char *name = strsep(&option, "=");

		/* The layers are lowerdir, upperdir, workdir, lowerdir+ and datadir+. */
		if (!strstr(name, "dir") || !strcmp(name, "redirect_dir"))
			continue;
		while ((layer = strsep(&option, ":"))) {
			enum answer place = *layer ? place_of_layer(view, undo_octal(layer)) : NO;

			if (place == YES)
				return YES;
			is_untraced |= place == UNKNOWN;
		}
	}
	return !is_untraced ? NO : has_top_layer_on(view, overlay->point) ? YES : UNKNOWN;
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
	const struct view *view = data;
	struct facts *facts = view->facts;
	enum answer has_layer = strcmp(mount->type, "overlay") ? NO : has_layer_on(view, mount);
	const char **overlay = has_layer == YES ? &facts->overlay : &facts->untraced_overlay;

	if (has_layer != NO && !*overlay)
		*overlay = formatted("%s%s", view->root, mount->point);
	if (block_number(mount->device) != facts->volume)
		return;
	note_system_files(facts, formatted("%s%s", view->root, mount->point));
	if (!strcmp(mount->type, "ext2") || !strcmp(mount->type, "ext3"))
		facts->older_type = must(strdup(mount->type));
}

/* Whether this is the first process of its mount namespace that we may look at. */
static bool has_new_namespace(const char *process)
{
	static void *seen;
	struct stat st;
	char *name;

	if (stat(formatted("%s/ns/mnt", process), &st))
		return false;
	name = formatted("%llu", (unsigned long long)st.st_ino);
	return *(char **)must(tsearch(name, &seen, by_text)) == name;
}

/* @fd is a directory on the volume. */
void find_dependants(struct facts *facts, int fd)
{
	glob_t processes = {};

	facts->holds_root = lies_on(facts->volume, "/");
	facts->holds_boot_files = lies_on(facts->volume, "/boot");
	has_new_namespace("/proc/self");
	mountinfo_read("/proc/self", note_mount, &(struct view){ facts, "", fd });

	glob("/proc/[0-9]*", 0, NULL, &processes);
	for (size_t i = 0; i < processes.gl_pathc; i++) {
		const char *process = processes.gl_pathv[i];

		if (has_new_namespace(process))
			mountinfo_read(process, note_mount,
				       &(struct view){ facts, formatted("%s/root", process), fd });
	}
}
