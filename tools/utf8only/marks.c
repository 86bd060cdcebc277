// SPDX-License-Identifier: GPL-2.0
/* The marks in the running kernel. */

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <bpf/bpf.h>

#include "utf8only.h"

/* Drop the lock, and return @ret. */
int marks_unlock(struct marks *marks, int ret)
{
	close(marks->map);
	pins_unlock();
	return ret;
}

int marks_lock(struct marks *marks)
{
	if (pins_lock())
		return TROUBLE;
	marks->has_read = false;
	marks->has_attached = false;
	return pins_open(PINS "/marks", &marks->map) ? marks_unlock(marks, TROUBLE) : 0;
}

/* Fail early, and only once, if the marks are out of reach. */
int marks_check(struct marks *marks)
{
	return marks_lock(marks) ?: marks_unlock(marks, 0);
}

static int by_path(const void *a, const void *b)
{
	const struct pinned_mark *one = a, *other = b;

	return strcmp(one->mark.path, other->mark.path);
}

int marks_read(struct marks *marks)
{
	static struct directory keys[MAX_MARKS];
	static struct mark values[MAX_MARKS];
	__u32 count = MAX_MARKS, batch;

	marks->count = 0;
	marks->has_read = true;
	if (marks->map < 0)
		return 0;
	/* One call reads them all, since the kernel may drop marks meanwhile.  ENOENT ends it. */
	if (bpf_map_lookup_batch(marks->map, NULL, &batch, keys, values, &count, NULL) &&
	    errno != ENOENT)
		return complain(PINS, "%m");

	marks->entries = must(reallocarray(marks->entries, count + 1, sizeof(*marks->entries)));
	for (size_t i = 0; i < count; i++)
		marks->entries[i] = (struct pinned_mark){ keys[i], values[i] };
	marks->count = count;
	qsort(marks->entries, count, sizeof(*marks->entries), by_path);
	return 0;
}

/* The first entry that shows @path, or NULL.  Any others follow it. */
const struct pinned_mark *marks_find(const struct marks *marks, const char *path)
{
	size_t low = 0, high = marks->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (strcmp(marks->entries[middle].mark.path, path) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == marks->count || strcmp(marks->entries[low].mark.path, path))
		return NULL;
	return &marks->entries[low];
}

int mark_drop(struct marks *marks, const struct pinned_mark *entry)
{
	if (bpf_map_delete_elem(marks->map, &entry->key) && errno != ENOENT)
		return complain(entry->mark.path, "%m");
	return 0;
}

/*
 * Read the marks, and remove the hooks if no mark is left that needs them.
 * Unless @hooks_missing is NULL, it tells whether some marks lack their hooks.
 */
int marks_tidy(struct marks *marks, bool *hooks_missing)
{
	bool needed = false;

	if (marks_lock(marks))
		return TROUBLE;
	if (marks_read(marks))
		return marks_unlock(marks, TROUBLE);
	for_each_entry(entry, marks)
		needed |= entry->mark.mode != MODE_OFF;
	if (hooks_missing)
		*hooks_missing = needed && !links_are_whole();
	if (needed)
		return marks_unlock(marks, 0);

	/* Exemptions from nothing would stay, if the service keeps the map. */
	for_each_entry(entry, marks)
		mark_drop(marks, entry);
	marks->count = 0;
	if (!pins_are_kept()) {
		links_remove();
		pins_remove(PINS);
	}
	return marks_unlock(marks, 0);
}

/* Call this before taking the lock.  The kfuncs only save time, so it may fail. */
void load_kfuncs(void)
{
	static bool tried;

	if (!tried && access("/sys/module/utf8_lookup_bpf", F_OK))
		(void)!system("PATH=/usr/sbin:/sbin:/usr/bin:/bin modprobe utf8_lookup_bpf >/dev/null 2>&1");
	tried = true;
}

/* For the service: say whether a mount may bring a directory to mark at any moment. */
int marks_expect(struct marks *marks, bool expect)
{
	if (expect)
		load_kfuncs();
	return marks_lock(marks) ?: marks_unlock(marks, hooks_keep(expect));
}

static int describe(struct marks *marks, int dir, struct answer *answer)
{
	bool reloaded = false;

	if (hooks_describe(dir, marks->has_attached, answer, &reloaded))
		return TROUBLE;
	if (!reloaded)
		return 0;
	/* Loading the program may have made the map, and may call for other hooks. */
	marks->has_attached = false;
	close(marks->map);
	return pins_open(PINS "/marks", &marks->map);
}

/* Attach the hooks again, after some have been found missing. */
int marks_repair(struct marks *marks)
{
	struct answer answer;

	if (marks_lock(marks))
		return TROUBLE;
	if (marks->map < 0)
		return marks_unlock(marks, 0);
	/* Asking about any descriptor loads the program. */
	return marks_unlock(marks, describe(marks, marks->map, &answer) ?: hooks_attach());
}

static int store(struct marks *marks, const struct place *place, const struct answer *answer,
		 enum mode mode, __u64 line)
{
	struct mark mark = {};

	if (!answer->can_mark && answer->lacks_btf)
		return complain(place->path, "the module of this filesystem has no BTF, without which only its root can be marked; boot a kernel with CONFIG_DEBUG_INFO_BTF_MODULES");
	if (!answer->can_mark)
		return complain(place->path, "this filesystem may renumber its directories, so a mark here could vanish; only its root can be marked");
	if (!marks->has_attached && hooks_attach())
		return TROUBLE;
	marks->has_attached = true;

	/* A mark that exists keeps its counts. */
	bpf_map_lookup_elem(marks->map, &answer->directory, &mark);
	mark.mode = mode;
	mark.line = line ?: mark.line;
	mark.st_dev = place->dev;
	mark.st_ino = place->ino;
	memcpy(mark.path, place->path, sizeof(mark.path));
	if (!bpf_map_update_elem(marks->map, &answer->directory, &mark, BPF_ANY))
		return 0;
	if (errno == E2BIG)
		return complain(place->path, "there are %d marks already; turn some off, or mark a common parent",
				MAX_MARKS);
	return complain(place->path, "%m");
}

/*
 * Drop the other marks that show this path, whose directories a later mount has
 * covered.  A mark on the same filesystem stays if that is mounted whole, because
 * its directory can only have been renamed.
 */
static int drop_covered(struct marks *marks, const struct place *place,
			const struct directory *key)
{
	const struct pinned_mark *entry;
	struct mark now;

	if (!marks->has_read && marks_read(marks))
		return TROUBLE;
	entry = marks_find(marks, place->path);
	for (; entry && entry < marks->entries + marks->count; entry++) {
		if (strcmp(entry->mark.path, place->path))
			break;
		if (!memcmp(&entry->key, key, sizeof(*key)) ||
		    (entry->key.sb == key->sb && !mount_of(place->path)->is_subtree))
			continue;
		/* Since it was read, mark_set() may have reached it by another path. */
		if (!bpf_map_lookup_elem(marks->map, &entry->key, &now) &&
		    !strcmp(now.path, place->path) && mark_drop(marks, entry))
			return TROUBLE;
	}
	return 0;
}

/*
 * @line is the path_digest() of the line that saves the mark, or 0 to leave that
 * as it is.  @exempt is set if the directory needs a mark of its own to be off.
 */
int mark_set(struct marks *marks, const struct place *place, enum mode mode, __u64 line,
	     bool *exempt)
{
	struct answer answer;

	*exempt = false;
	if (mode == MODE_OFF && marks->map < 0)
		return 0;
	if (describe(marks, place->fd, &answer))
		return TROUBLE;
	if (mode != MODE_OFF)
		return store(marks, place, &answer, mode, line);

	*exempt = answer.mode_above != MODE_OFF;
	if (!*exempt)
		bpf_map_delete_elem(marks->map, &answer.directory);
	else if (store(marks, place, &answer, mode, line))
		return TROUBLE;
	return drop_covered(marks, place, &answer.directory);
}

static int drop_if_idle(struct marks *marks, const struct pinned_mark *entry,
			const struct place *place)
{
	struct answer answer;

	if (marks_lock(marks))
		return TROUBLE;
	if (describe(marks, place->fd, &answer))
		return marks_unlock(marks, TROUBLE);
	if (answer.mode_above != MODE_OFF ||
	    memcmp(&answer.directory, &entry->key, sizeof(entry->key)))
		return marks_unlock(marks, 0);
	return marks_unlock(marks, mark_drop(marks, entry));
}

/* Drop the exemptions within @top that no longer have a mark above them. */
int marks_drop_idle_exemptions(struct marks *marks, const char *top)
{
	int ret = marks_lock(marks) ?: marks_unlock(marks, marks_read(marks));
	struct lookup **lookups = must(calloc(marks->count + 1, sizeof(*lookups)));
	long long deadline;

	for (size_t i = 0; i < marks->count && !ret; i++) {
		const struct mark *mark = &marks->entries[i].mark;

		if (mark->mode == MODE_OFF && is_within(mark->path, top))
			lookup_start(&lookups[i], mark->path);
	}
	deadline = seconds_from_now(BRIEF_WAIT);
	for (size_t i = 0; i < marks->count; i++) {
		lookup_wait(lookups[i], deadline);
		if (!ret && lookup_place(lookups[i]))
			ret = drop_if_idle(marks, &marks->entries[i], lookup_place(lookups[i]));
		lookup_free(lookups[i]);
	}
	free(lookups);
	return ret;
}
