// SPDX-License-Identifier: GPL-2.0
/*
 * Resolve a saved path a name at a time, so as to trigger no automount and to
 * follow no link that a user could have made.  It may wait on a dead server.
 */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "utf8only.h"

/* As many as the kernel follows */
#define MOST_LINKS	40

/* statx() fails on another user's FUSE mount, which is then taken for a directory. */
static struct statx examine(int fd)
{
	struct statx st = { .stx_mode = S_IFDIR };

	statx(fd, "", AT_EMPTY_PATH | AT_STATX_DONT_SYNC,
	      STATX_TYPE | STATX_UID | STATX_INO | STATX_MNT_ID, &st);
	return st;
}

/* Fill in the rest of a place that has its descriptor. */
void place_identify(struct place *place)
{
	struct statx st = examine(place->fd);

	place->dev = makedev(st.stx_dev_major, st.stx_dev_minor);
	place->ino = st.stx_ino;
}

/* Put @text in place of the bytes from @start to @end, and leave out empty names and dots. */
static bool splice_path(char *path, size_t start, size_t end, const char *text)
{
	char whole[3 * PATH_MAX], *rest = whole, *name;
	size_t len = 0;

	snprintf(whole, sizeof(whole), "%.*s/%s%s", (int)start, path, text, path + end);
	for (*path = '\0'; (name = strsep(&rest, "/"));) {
		if (!*name || !strcmp(name, "."))
			continue;
		if (len + strlen(name) + 2 > PATH_MAX) {
			errno = ENAMETOOLONG;
			return false;
		}
		len += sprintf(path + len, "/%s", name);
	}
	return true;
}

static void move_to(struct place *place, int fd)
{
	close(place->fd);
	place->fd = fd;
}

/* The link is the path's name from @at to @end.  Move @at to where its target starts. */
static enum outcome follow_link(struct finding *found, int link, size_t *at, size_t end)
{
	char *path = found->place.path, target[PATH_MAX] = "";

	if (++found->link_count > MOST_LINKS) {
		errno = ELOOP;
		return FAILED;
	}
	if (readlinkat(link, "", target, sizeof(target) - 1) < 0)
		return FAILED;
	if (found->links_len + end < sizeof(found->links)) {
		memcpy(found->links + found->links_len, path, end);
		found->links_len += end + 1;
	}
	if (*target == '/') {
		move_to(&found->place, open("/", O_PATH | O_CLOEXEC));
		*at = 0;
	}
	return splice_path(path, *at, end, target) ? REACHED : FAILED;
}

/* Only a mount further along the path leads through an automounter's directory. */
static bool needs_automount(const char *path, size_t len)
{
	return mount_of(strndupa(path, len))->kind == AUTOMOUNT && mount_of(path)->kind != PRESENT;
}

/*
 * The mount table may be out of date, so ask the directory itself, which @st describes
 * and which is the path's first @len bytes.  Returns true at an idle automounter.
 */
static bool note_if_bare(struct finding *found, size_t len, const struct statx *st)
{
	const struct mount *mount = mount_of(strndupa(found->place.path, len));
	bool automounter = mount->automount_id && mount->automount_id == st->stx_mnt_id;

	if (mount->kind != PRESENT || strlen(mount->point) != len)
		return false;
	if (automounter || st->stx_attributes_mask & ~st->stx_attributes & STATX_ATTR_MOUNT_ROOT)
		found->bare_len = len;
	return automounter;
}

/* The descriptor stands for the path's first @at bytes.  Take the next name. */
static enum outcome step(struct finding *found, size_t *at)
{
	char *path = found->place.path;
	size_t end = strchrnul(path + *at + 1, '/') - path;
	const char *name = strndupa(path + *at + 1, end - *at - 1);
	enum outcome outcome = FAILED;
	struct statx st;
	int fd;

	if (needs_automount(path, end))
		return NOT_MOUNTED;
	fd = openat(found->place.fd, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
	if (fd < 0)
		return FAILED;

	st = examine(fd);
	if (note_if_bare(found, end, &st) || st.stx_attributes & STATX_ATTR_AUTOMOUNT) {
		outcome = NOT_MOUNTED;
	} else if (S_ISDIR(st.stx_mode)) {
		move_to(&found->place, fd);
		if (strcmp(name, "..")) {
			*at = end;
			return REACHED;
		}
		*at = *at ? (char *)memrchr(path, '/', *at) - path : 0;
		return splice_path(path, *at, end, "") ? REACHED : FAILED;
	} else if (!S_ISLNK(st.stx_mode)) {
		errno = ENOTDIR;
	} else if (st.stx_uid) {
		found->link_len = end;
		outcome = USERS_LINK;
	} else {
		outcome = follow_link(found, fd, at, end);
	}
	close(fd);
	return outcome;
}

/* Whatever the outcome, the place's descriptor is of the last directory reached. */
void resolve(const char *path, struct finding *found)
{
	struct place *place = &found->place;
	const struct mount *mount;
	size_t at = 0;

	*found = (struct finding){ REACHED, .place.fd = open("/", O_PATH | O_CLOEXEC) };
	if (place->fd < 0 || !splice_path(place->path, 0, 0, path))
		found->outcome = FAILED;
	while (found->outcome == REACHED && place->path[at])
		found->outcome = step(found, &at);
	found->error = found->outcome == FAILED ? errno : 0;
	if (!*place->path)
		strcpy(place->path, "/");
	place_identify(place);

	/* A bare mount point is not the directory that the line means. */
	mount = mount_of(place->path);
	found->mount_len = strlen(mount->point);
	if (mount->is_expected &&
	    (mount->kind == EXPECTED || found->bare_len == found->mount_len) &&
	    (found->outcome == REACHED ? !place->path[found->mount_len] : found->error == ENOENT))
		found->outcome = NOT_MOUNTED;
}
