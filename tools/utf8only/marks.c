// SPDX-License-Identifier: GPL-2.0
/* The marks in the running kernel.  Each function here takes the lock itself. */

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <bpf/bpf.h>

#include "utf8only.h"

struct entry entries[MAX_MARKS];
size_t entry_count;

/* The pinned map while the lock is held, or -1 if there is none */
static int map = -1;

static int unlock(int ret)
{
	close(map);
	map = -1;
	pins_unlock();
	return ret;
}

static int lock(void)
{
	if (pins_lock())
		return TROUBLE;
	return pins_open(PINS "/marks", &map) ? unlock(TROUBLE) : 0;
}

static int by_path(const void *a, const void *b)
{
	return strcmp(((const struct entry *)a)->mark.path, ((const struct entry *)b)->mark.path);
}

static int read_entries(void)
{
	static struct directory keys[MAX_MARKS];
	static struct mark values[MAX_MARKS];
	__u32 count = MAX_MARKS, batch;

	entry_count = 0;
	if (map < 0)
		return 0;
	/* In one call, since the kernel drops marks meanwhile.  ENOENT is the end. */
	if (bpf_map_lookup_batch(map, NULL, &batch, keys, values, &count, NULL) && errno != ENOENT)
		return complain(PINS, "%m");
	for (; entry_count < count; entry_count++)
		entries[entry_count] = (struct entry){ keys[entry_count], values[entry_count] };
	qsort(entries, entry_count, sizeof(*entries), by_path);
	return 0;
}

/* Fill entries[]. */
int marks_read(void)
{
	return lock() ?: unlock(read_entries());
}

/* The same, and when the last mark has gone, so do the hooks. */
int marks_tidy(void)
{
	if (lock())
		return TROUBLE;
	if (read_entries())
		return unlock(TROUBLE);
	for_each_entry(entry) {
		if (entry->mark.mode != MODE_OFF)
			return unlock(0);
	}
	/* Exemptions from nothing, which would stay if a service keeps the map. */
	while (entry_count)
		bpf_map_delete_elem(map, &entries[--entry_count].key);
	pins_tidy();
	return unlock(0);
}

/* The kfunc only saves time, so it does not matter whether this works. */
static void load_companion(void)
{
	static bool tried;

	if (!tried && access("/sys/module/utf8_lookup_bpf", F_OK))
		(void)!system("PATH=/usr/sbin:/sbin:/usr/bin:/bin modprobe utf8_lookup_bpf >/dev/null 2>&1");
	tried = true;
}

/* For a service: whether a mount may bring a directory to mark at any moment. */
int marks_expect(bool expect)
{
	if (expect)
		load_companion();
	return lock() ?: unlock(hooks_keep(expect));
}

/* Loading the program may make the map. */
static int describe(const struct place *place, struct answer *answer)
{
	close(map);
	map = -1;
	return hooks_describe(place->fd, answer) ?: pins_open(PINS "/marks", &map);
}

static int store(const struct place *place, const struct answer *answer, enum mode mode,
		 __u64 line)
{
	struct mark mark = {};

	if (!answer->can_mark && answer->lacks_btf)
		return complain(place->path, "the module of this filesystem has no BTF, without which only its root can be marked; boot a kernel with CONFIG_DEBUG_INFO_BTF_MODULES");
	if (!answer->can_mark)
		return complain(place->path, "this filesystem may renumber its directories, so a mark here could vanish; only its root can be marked");
	if (hooks_attach())
		return TROUBLE;

	/* One that is there keeps its counts. */
	bpf_map_lookup_elem(map, &answer->directory, &mark);
	mark.mode = mode;
	mark.line = line ?: mark.line;
	mark.st_dev = place->dev;
	mark.st_ino = place->ino;
	memcpy(mark.path, place->path, sizeof(mark.path));
	if (!bpf_map_update_elem(map, &answer->directory, &mark, BPF_ANY))
		return 0;
	if (errno == E2BIG)
		return complain(place->path, "there are %d marks already; turn some off, or mark a common parent",
				MAX_MARKS);
	return complain(place->path, "%m");
}

/*
 * The other marks that show this path, which a later mount has covered.  On a
 * filesystem that is mounted whole, such a mark has only been moved, and stays.
 */
static int drop_covered(const struct place *place, const struct directory *key)
{
	if (read_entries())
		return TROUBLE;
	for_each_entry(entry) {
		if (!strcmp(entry->mark.path, place->path) &&
		    memcmp(&entry->key, key, sizeof(*key)) &&
		    (entry->key.sb != key->sb || mount_of(place->path)->is_subtree))
			bpf_map_delete_elem(map, &entry->key);
	}
	return 0;
}

/*
 * @line is the path_digest() of the line that saves the mark, or 0 to leave that
 * as it is.  @exempt is set if the directory needs a mark to be off.
 */
int mark_set(const struct place *place, enum mode mode, __u64 line, bool *exempt)
{
	struct answer answer;

	*exempt = false;
	if (mode != MODE_OFF)
		load_companion();
	if (lock())
		return TROUBLE;
	if (mode == MODE_OFF && map < 0)
		return unlock(0);
	if (describe(place, &answer))
		return unlock(TROUBLE);
	if (mode != MODE_OFF)
		return unlock(store(place, &answer, mode, line));

	*exempt = answer.mode_above != MODE_OFF;
	if (!*exempt)
		bpf_map_delete_elem(map, &answer.directory);
	else if (store(place, &answer, mode, line))
		return unlock(TROUBLE);
	return unlock(drop_covered(place, &answer.directory));
}

/* Drop the marks that @goes picks, and leave just those in entries[]. */
int marks_drop(bool (*goes)(const struct mark *mark, const char *path), const char *path)
{
	size_t dropped = 0;
	int ret;

	if (lock())
		return TROUBLE;
	ret = read_entries();
	for_each_entry(entry) {
		if (!goes(&entry->mark, path))
			continue;
		if (bpf_map_delete_elem(map, &entry->key) && errno != ENOENT)
			ret = complain(entry->mark.path, "%m");
		entries[dropped++] = *entry;
	}
	entry_count = dropped;
	return unlock(ret);
}

static int drop_if_idle(const struct entry *entry, const struct place *place)
{
	struct answer answer;

	if (lock())
		return TROUBLE;
	if (describe(place, &answer))
		return unlock(TROUBLE);
	if (answer.mode_above == MODE_OFF &&
	    !memcmp(&answer.directory, &entry->key, sizeof(entry->key)))
		bpf_map_delete_elem(map, &entry->key);
	return unlock(0);
}

/* An exemption ends with the mark that it exempts from. */
int marks_drop_idle_exemptions(const char *top)
{
	long long deadline = seconds_from_now(BRIEF_WAIT);
	int ret = marks_read();

	for_each_entry(entry) {
		if (entry->mark.mode == MODE_OFF && is_within(entry->mark.path, top))
			lookup_start(entry->mark.path);
	}
	for_each_entry(entry) {
		struct lookup *lookup;

		if (entry->mark.mode != MODE_OFF || !is_within(entry->mark.path, top))
			continue;
		lookup = lookup_wait(entry->mark.path, deadline);
		if (!ret && lookup->fresh && lookup->found.outcome == REACHED)
			ret = drop_if_idle(entry, &lookup->found.place);
		lookup_release(lookup);
	}
	return ret;
}
