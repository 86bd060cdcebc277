/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The bad names that have just been removed.  Many programs replace a file by
 * removing it and making it again, so refusing such a name would destroy the file.
 *
 * The manual promises to remember the last 50,000 different names, which an LRU map
 * does not do.  So names are stored in generations: a new one starts whenever the
 * current one has GENERATION names, and the two latest are never deleted.
 */
#ifndef _UTF8ONLY_DEPARTED_BPF_H
#define _UTF8ONLY_DEPARTED_BPF_H

#include <linux/errno.h>

#include "digest.bpf.h"

#define GRACE_NS	(10 * 60 * 1000000000ULL)
/* More than the promise, since a task can be preempted between storing and counting. */
#define GENERATION	60000

struct dated_departure {
	struct departure name;
	u64 generation;
};

/* Under this generation, the map holds the number of names that it has ever stored. */
#define COUNTER		(~0ULL)

/* The value is the time until which the name may return. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 1 << 17);
	__uint(pinning, LIBBPF_PIN_BY_NAME);
	__type(key, struct dated_departure);
	__type(value, u64);
} departures SEC(".maps");

static __always_inline u64 *counter(void)
{
	struct dated_departure key = { .generation = COUNTER };
	u64 zero = 0;

	bpf_map_update_elem(&departures, &key, &zero, BPF_NOEXIST);
	return bpf_map_lookup_elem(&departures, &key);
}

static long delete_if_old(void *map, struct dated_departure *key, u64 *until, u64 *current)
{
	/* Another CPU may delete this element and reuse it, so judge and delete a copy. */
	struct dated_departure copy = *key;

	if (copy.generation < *current && *current - copy.generation > 1)
		bpf_map_delete_elem(map, &copy);
	return 0;
}

/* Returns false if the map was full.  It then has room for another try. */
static __always_inline bool store(struct dated_departure *key, u64 *count, u64 until)
{
	u64 current = *(volatile u64 *)count / GENERATION, *stored;

	key->generation = current;
	if (!(int)bpf_map_update_elem(&departures, key, &until, BPF_NOEXIST)) {
		__sync_fetch_and_add(count, 1);
		return true;
	}
	stored = bpf_map_lookup_elem(&departures, key);
	if (stored) {
		*stored = until;
		return true;
	}
	bpf_for_each_map_elem(&departures, delete_if_old, &current, 0);
	return false;
}

/* Note that a name which is known to be bad is about to go. */
__noinline int remember(u64 dentry)
{
	struct walk walk = { .dentry = dentry };
	struct mark *mark = mark_above(&walk);
	struct dated_departure key;
	u64 until, *count;

	if (!mark || mark->mode == MODE_OFF)
		return 0;
	key.name = departure_of((struct dentry *)dentry, &walk);
	until = bpf_ktime_get_boot_ns() + GRACE_NS;

	count = counter();
	for (int tries = 0; count && tries < 3 && !store(&key, count, until); tries++)
		;
	return 0;
}

static __always_inline bool is_in_time(const u64 *until)
{
	return until && bpf_ktime_get_boot_ns() < *until;
}

/* The entry stays, since the creation may yet fail and be tried again. */
static __always_inline bool may_return(struct dentry *dentry, const struct walk *walk)
{
	struct dated_departure key = { departure_of(dentry, walk) };
	const u64 *count = counter();

	if (!count)
		return false;
	/* The oldest of three generations is there until its room is needed. */
	key.generation = *count / GENERATION;
	for (int i = 0; i < 3 && key.generation != COUNTER; i++, key.generation--) {
		if (is_in_time(bpf_map_lookup_elem(&departures, &key)))
			return true;
	}
	return false;
}

#endif /* _UTF8ONLY_DEPARTED_BPF_H */
