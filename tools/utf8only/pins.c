// SPDX-License-Identifier: GPL-2.0
/* The folder in bpffs that holds the maps and hooks, and the lock that guards it. */

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <unistd.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <linux/magic.h>
#include <bpf/bpf.h>

#include "utf8only.h"

/* Locked by a service, which needs the pins to stay while there is no mark */
#define KEPT		PINS "/kept"
#define PRIVATE_LOCK	BPF_FS "/utf8only_lock"
/* The kernel's number for the first PID namespace */
#define HOST_PIDS	0xeffffffc

static int lock = -1;

static int open_directory(const char *path)
{
	return open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

/* A folder that a user has made, or can write in, would let that user end the rule. */
static int check_owner(const char *path)
{
	struct stat st;

	if (lstat(path, &st))
		return errno == ENOENT ? 0 : complain(path, "%m");
	if (!S_ISDIR(st.st_mode) || st.st_uid || st.st_mode & 022)
		return complain(path,
				"this is not root's alone; remove it, and run: chmod 700 " BPF_FS);
	return 0;
}

static int make_private(const char *path)
{
	return mkdir(path, 0700) && errno != EEXIST ? complain(path, "%m") : check_owner(path);
}

static int open_lock(void)
{
	const char *path = BPF_FS;
	struct statfs fs;
	struct stat st;

	if (statfs(BPF_FS, &fs) || (__u32)fs.f_type != BPF_FS_MAGIC || stat(BPF_FS, &st))
		return complain(BPF_FS, "not mounted; run: mount -t bpf -o mode=700 none " BPF_FS);
	if (st.st_uid || (st.st_mode & 022 && !(st.st_mode & S_ISVTX)))
		return complain(BPF_FS, "a user could replace what it holds; give it to root, with mode 700");
	/* Whoever can open a directory can keep it locked. */
	if (st.st_mode & 044) {
		path = PRIVATE_LOCK;
		if (make_private(path))
			return TROUBLE;
	}
	lock = open_directory(path);
	return lock < 0 ? complain(path, "%m") : 0;
}

/* One command at a time changes the marks.  It must not wait for a path meanwhile. */
int pins_lock(void)
{
	int ret = open_lock();

	if (ret)
		return ret;
	ret = flock(lock, LOCK_EX) ? complain(BPF_FS, "%m") : check_owner(PINS);
	if (ret)
		pins_unlock();
	return ret;
}

void pins_unlock(void)
{
	close(lock);
	lock = -1;
}

int pins_make(void)
{
	return make_private(PINS);
}

/* Set @fd to the map's descriptor, or to -1 if there is no such pin. */
int pins_open(const char *path, int *fd)
{
	*fd = -1;
	if (check_owner(PINS))
		return TROUBLE;
	if (!access(path, F_OK))
		*fd = bpf_obj_get(path);
	/* Not by errno, which a sandbox can choose. */
	if (*fd >= 0 || (access(path, F_OK) && errno == ENOENT))
		return 0;
	return complain(path, "cannot be opened, so the marks are unknown: %m");
}

void pins_keep(bool keep)
{
	static int kept = -1;

	close(kept);
	kept = -1;
	if (keep && !make_private(KEPT)) {
		kept = open_directory(KEPT);
		flock(kept, LOCK_SH);
	}
}

static int remove_entry(const char *path, const struct stat *st, int type, struct FTW *at)
{
	return remove(path);
}

void pins_remove(const char *path)
{
	nftw(path, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

/* Whether the service needs the pins to stay. */
bool pins_are_kept(void)
{
	int kept = open_directory(KEPT);
	bool locked = kept >= 0 && flock(kept, LOCK_EX | LOCK_NB);

	close(kept);
	return locked;
}

static bool is_same_file(const char *one, const char *other)
{
	struct stat a, b;

	return !stat(one, &a) && !stat(other, &b) && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

/* Each mount of bpffs is a new filesystem, which ends with its last namespace. */
void warn_if_pins_are_private(void)
{
	struct stat pids = { .st_ino = HOST_PIDS };

	stat("/proc/self/ns/pid", &pids);
	if (pids.st_ino != HOST_PIDS)
		complain(BPF_FS, "warning: unless this is the host's own mount, the rule ends with this container's mount namespace");
	else if (!access("/proc/1/root", F_OK) &&
		 !is_same_file("/proc/self/ns/mnt", "/proc/1/ns/mnt") &&
		 !is_same_file(BPF_FS, "/proc/1/root" BPF_FS))
		complain(BPF_FS, "warning: only this mount namespace has it, and the rule ends with the namespace");
}
