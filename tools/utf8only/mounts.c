// SPDX-License-Identifier: GPL-2.0
/* The mount table, and what is yet to be mounted.  It touches no mount point. */

#include <glob.h>
#include <mntent.h>
#include <stdlib.h>
#include <string.h>

#include "utf8only.h"

/* Sorted, with only the topmost mount of each mount point */
struct mount *mounts;
size_t mount_count;
unsigned long mounts_version;

static void add(const char *point, const char *type, enum mount_kind kind, char *identity)
{
	size_t len = strlen(point);

	while (len > 1 && point[len - 1] == '/')
		len--;
	mounts = must(reallocarray(mounts, mount_count + 1, sizeof(*mounts)));
	mounts[mount_count] = (struct mount){ must(strndup(point, len)), must(strdup(type)),
					      kind, identity, mount_count };
	mounts[mount_count++].is_expected = kind == EXPECTED;
}

/* The root is never bare, although in a chroot the mount table does not list it. */
static void expect(const char *point)
{
	if (point[0] == '/' && point[1])
		add(point, "", EXPECTED, NULL);
}

static void add_fstab(void)
{
	FILE *file = setmntent("/etc/fstab", "re");
	const struct mntent *entry;

	if (!file)
		return;
	while ((entry = getmntent(file)))
		expect(entry->mnt_dir);
	endmntent(file);
}

/* Where systemd looks for units, in its order of precedence */
#define UNIT_FOLDERS								\
	"{/etc/systemd/system.control,/run/systemd/{system.control,transient,generator.early}," \
	"/{etc,run}/systemd/{system,system.attached},/run/systemd/generator,"	\
	"{/usr/local,/usr,}/lib/systemd/system,/run/systemd/generator.late}"

/* Of several units with one name only the first counts, and a link to /dev/null masks the rest. */
static bool is_overridden(char **paths, size_t index)
{
	for (size_t i = 0; i < index; i++) {
		if (!strcmp(basename(paths[i]), basename(paths[index])))
			return true;
	}
	return false;
}

static void add_mount_units(void)
{
	char text[PATH_MAX], point[PATH_MAX];
	glob_t units = {};

	glob(UNIT_FOLDERS "/*.mount", GLOB_BRACE, NULL, &units);
	for (size_t i = 0; i < units.gl_pathc; i++) {
		FILE *file = is_overridden(units.gl_pathv, i) ? NULL :
			     fopen(units.gl_pathv[i], "re");

		if (!file)
			continue;
		while (fgets(text, sizeof(text), file)) {
			if (sscanf(text, " Where = %[^\r\n]", point) == 1)
				expect(point);
		}
		fclose(file);
	}
	globfree(&units);
}

static void add_mounted(struct mountinfo *info, void *unused)
{
	add(info->point, info->type, strcmp(info->type, "autofs") ? PRESENT : AUTOMOUNT,
	    formatted("%s %s %s", info->id, info->device, info->root));
	mounts[mount_count - 1].is_subtree = strcmp(info->root, "/");
	if (mounts[mount_count - 1].kind == AUTOMOUNT)
		mounts[mount_count - 1].automount_id = strtoull(info->id, NULL, 10);
}

static int by_point(const void *a, const void *b)
{
	return strcmp(((const struct mount *)a)->point, ((const struct mount *)b)->point);
}

static int topmost_first(const void *a, const void *b)
{
	const struct mount *one = a, *other = b;

	return by_point(a, b) ?: (one->order > other->order ? -1 : 1);
}

static struct mount *find(struct mount *table, size_t count, const char *point)
{
	struct mount key = { .point = (char *)point };

	return count ? bsearch(&key, table, count, sizeof(key), by_point) : NULL;
}

static void discard(struct mount *mount)
{
	free(mount->point);
	free(mount->type);
	free(mount->identity);
}

/* Read the table anew, and set is_new for what has come into view since last time. */
void mounts_read(void)
{
	struct mount *old = mounts, *before;
	size_t old_count = mount_count, kept = 0;

	mounts = NULL;
	mount_count = 0;
	mounts_version++;
	add_fstab();
	add_mount_units();
	mountinfo_read("/proc/self", add_mounted, NULL);
	qsort(mounts, mount_count, sizeof(*mounts), topmost_first);

	for (struct mount *mount = mounts; mount < mounts + mount_count; mount++) {
		if (kept && !by_point(mount, &mounts[kept - 1])) {
			mounts[kept - 1].is_expected |= mount->is_expected;
			if (mount->automount_id)
				mounts[kept - 1].automount_id = mount->automount_id;
			discard(mount);
			continue;
		}
		before = find(old, old_count, mount->point);
		mount->is_new = mount->kind == PRESENT &&
				(!before || strcmp(before->identity ?: "", mount->identity));
		mounts[kept++] = *mount;
	}
	mount_count = kept;

	while (old_count--)
		discard(&old[old_count]);
	free(old);
}

/* Whatever the next reading finds at @point is new, even if it looks the same. */
void mounts_forget(const char *point)
{
	struct mount *mount = find(mounts, mount_count, point);

	if (mount && mount->identity)
		mount->identity[0] = '\0';
}

/* The nearest mount point at or above @path, by its spelling. */
const struct mount *mount_of(const char *path)
{
	static const struct mount unlisted = { "/", "", PRESENT };
	char *point = strdupa(path), *slash;

	for (; (slash = strrchr(point, '/')); *slash = '\0') {
		const struct mount *mount = find(mounts, mount_count, point);

		if (mount)
			return mount;
	}
	return find(mounts, mount_count, "/") ?: &unlisted;
}
