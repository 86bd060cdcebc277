// SPDX-License-Identifier: GPL-2.0
/* on, off and status: the marks in the running kernel. */

#include <errno.h>
#include <fcntl.h>
#include <mntent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/stat.h>
#include <bpf/bpf.h>

#include "utf8only.h"

struct entry {
	struct directory key;
	struct mark mark;
};

static struct entry entries[MAX_MARKS];

/* The pinned map, or a negative number while there is none. */
static int marks(void)
{
	static int fd = -1;

	if (fd < 0)
		fd = bpf_obj_get(PINS "/marks");
	return fd;
}

static int by_path(const void *a, const void *b)
{
	return strcmp(((const struct entry *)a)->mark.path, ((const struct entry *)b)->mark.path);
}

/* Fill entries[], and return how many there are. */
static size_t read_marks(void)
{
	static struct directory keys[MAX_MARKS];
	static struct mark values[MAX_MARKS];
	__u32 count = MAX_MARKS, batch;

	if (marks() < 0)
		return 0;
	/* In one call, since the kernel drops marks meanwhile.  ENOENT is the end. */
	if (bpf_map_lookup_batch(marks(), NULL, &batch, keys, values, &count, NULL) &&
	    errno != ENOENT)
		exit(complain(PINS, "%m"));
	for (size_t i = 0; i < count; i++)
		entries[i] = (struct entry){ keys[i], values[i] };
	qsort(entries, count, sizeof(*entries), by_path);
	return count;
}

static int open_directory(const char *path)
{
	return open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
}

/* An exemption ends with the mark that it exempts from. */
static void drop_idle_exemptions(const char *top)
{
	for (size_t count = read_marks(), i = 0; i < count; i++) {
		const struct entry *entry = &entries[i];
		struct answer answer;
		int fd;

		if (entry->mark.mode != MODE_OFF || !is_within(entry->mark.path, top))
			continue;
		fd = open_directory(entry->mark.path);
		if (fd >= 0 && !hooks_describe(fd, &answer) && answer.mode_above == MODE_OFF &&
		    !memcmp(&answer.directory, &entry->key, sizeof(entry->key)))
			bpf_map_delete_elem(marks(), &entry->key);
		close(fd);
	}
}

/* The kfunc only saves time, so it does not matter whether this works. */
static void load_companion(void)
{
	static bool tried;

	if (!tried && access("/sys/module/utf8_lookup_bpf", F_OK))
		(void)!system("PATH=/usr/sbin:/sbin:/usr/bin:/bin modprobe utf8_lookup_bpf >/dev/null 2>&1");
	tried = true;
}

static void mention_mounts_below(const char *path)
{
	FILE *mounts = setmntent("/proc/self/mounts", "r");
	unsigned int count = 0;
	struct mntent *mount;

	while (mounts && (mount = getmntent(mounts))) {
		if (is_within(mount->mnt_dir, path) && strcmp(mount->mnt_dir, path) && ++count <= 5)
			complain(mount->mnt_dir, "mounted below the mark, which does not cover it; mark it too");
	}
	if (count > 5)
		complain(path, "%u more filesystems are mounted below it", count - 5);
	if (mounts)
		endmntent(mounts);
}

static int store(int fd, const char *path, const struct answer *answer, enum mode mode)
{
	struct mark mark = {};
	struct stat st = {};

	if (!answer->can_mark)
		return complain(path, "this filesystem may renumber its directories, so a mark here could vanish; only its root can be marked");
	if (hooks_attach())
		return TROUBLE;

	/* One that is there keeps its counts. */
	bpf_map_lookup_elem(marks(), &answer->directory, &mark);
	fstat(fd, &st);
	mark.mode = mode;
	mark.st_dev = st.st_dev;
	mark.st_ino = st.st_ino;
	snprintf(mark.path, sizeof(mark.path), "%s", path);
	if (!bpf_map_update_elem(marks(), &answer->directory, &mark, BPF_ANY))
		return 0;
	if (errno == E2BIG)
		return complain(path, "there are %d marks already; turn some off, or mark a common parent",
				MAX_MARKS);
	return complain(path, "%m");
}

/* Set @exempt if the directory needs a mark to be off. */
static int change(int fd, const char *path, enum mode mode, bool *exempt)
{
	struct answer answer;

	if (mode == MODE_OFF && marks() < 0)
		return 0;
	if (mode != MODE_OFF)
		load_companion();
	if (hooks_describe(fd, &answer))
		return TROUBLE;

	*exempt = mode == MODE_OFF && answer.mode_above != MODE_OFF;
	if (mode == MODE_OFF && !*exempt)
		bpf_map_delete_elem(marks(), &answer.directory);
	else if (store(fd, path, &answer, mode))
		return TROUBLE;

	if (mode == MODE_OFF)
		drop_idle_exemptions(path);
	else
		mention_mounts_below(path);
	return 0;
}

/* A directory that was moved, or is out of reach, goes by the path that status shows. */
static bool drop_by_path(const char *path)
{
	bool dropped = false;

	for (size_t count = read_marks(), i = 0; i < count; i++) {
		if (!strcmp(entries[i].mark.path, path))
			dropped |= !bpf_map_delete_elem(marks(), &entries[i].key);
	}
	return dropped;
}

int mark_set(const char *dir, enum mode mode, bool save)
{
	int fd = open_directory(dir), error = errno, ret;
	bool exempt = false;
	char *path;

	if (fd < 0 && error == ENOENT && mode == MODE_OFF && dir[0] == '/') {
		if (drop_by_path(dir) || save)
			return save ? config_save(dir, mode, false) : 0;
	}
	if (fd < 0)
		return complain(dir, "%s; name a directory that exists", strerror(error));

	path = realpath(dir, NULL);
	ret = path ? change(fd, path, mode, &exempt) : complain(dir, "%m");
	if (!ret && save)
		ret = config_save(path, mode, exempt);
	free(path);
	close(fd);
	return ret;
}

/* When the last mark goes, so do the hooks. */
void marks_tidy(void)
{
	for (size_t count = read_marks(), i = 0; i < count; i++) {
		if (entries[i].mark.mode != MODE_OFF)
			return;
	}
	hooks_remove();
}

int status(void)
{
	struct state state;
	struct stat st;
	int zero = 0;

	marks_tidy();
	if (access(PINS, F_OK)) {
		puts("No directory is marked.");
		return 0;
	}
	if (bpf_map_lookup_elem(bpf_obj_get(PINS "/state"), &zero, &state))
		return complain(PINS, "%m");

	printf("Validator: %s\n", state.kfunc ? "the kfunc of utf8_lookup_bpf" :
						"the state machine in BPF");
	printf("%-5s %9s %9s  %s\n", "MODE", "REFUSED", "AUDITED", "DIRECTORY");
	for (size_t count = read_marks(), i = 0; i < count; i++) {
		const struct mark *mark = &entries[i].mark;
		bool there = !stat(mark->path, &st) && st.st_dev == mark->st_dev &&
			     st.st_ino == mark->st_ino;

		printf("%-5s %9llu %9llu  ", mark->mode <= MODE_AUDIT ? mode_names[mark->mode] : "?",
		       mark->refused, mark->audited);
		print_escaped(stdout, mark->path);
		puts(there ? "" : " (its path when it was marked)");
	}
	return 0;
}
