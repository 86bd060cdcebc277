/* SPDX-License-Identifier: GPL-2.0 */
/* The marks, and finding the nearest one above a name. */
#ifndef _UTF8ONLY_WALK_BPF_H
#define _UTF8ONLY_WALK_BPF_H

#include "directory.bpf.h"

/* The most that bpf_loop() allows */
#define MAX_LOOPS	(1 << 23)

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, MAX_MARKS);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(pinning, LIBBPF_PIN_BY_NAME);
	__type(key, struct directory);
	__type(value, struct mark);
} marks SEC(".maps");

/* A walk towards the filesystem's root.  Dentries know nothing of mounts. */
struct walk {
	u64 dentry;
	struct directory key;
	u64 depth;
	u32 done, found;
};

__noinline int walk_step(struct walk *walk)
{
	struct dentry *child, *parent;
	/* Linux 6.1 wants a key on the stack. */
	struct directory key = {};

	if (!walk)
		return 0;
	child = (struct dentry *)walk->dentry;
	parent = BPF_CORE_READ(child, d_parent);
	if (parent && parent != child) {
		identify((u64)BPF_CORE_READ(parent, d_inode), &key);
		walk->found = !!bpf_map_lookup_elem(&marks, &key);
		walk->key = key;
		walk->dentry = (u64)parent;
		walk->depth++;
	}
	walk->done = !parent || parent == child || walk->found;
	return 0;
}

/* The verifier has to see for itself that a callback returns 0 or 1. */
static long walk_some(u32 index, struct walk *walk)
{
	walk_step(walk);
	return !!walk->done;
}

static long walk_more(u32 index, struct walk *walk)
{
	bpf_loop(MAX_LOOPS, walk_some, walk, 0);
	return !!walk->done;
}

/* The nearest mark above @walk->dentry.  No tree that fits in memory is too deep for it. */
static __always_inline struct mark *mark_above(struct walk *walk)
{
	bpf_loop(MAX_LOOPS, walk_more, walk, 0);
	return walk->found ? bpf_map_lookup_elem(&marks, &walk->key) : NULL;
}

#endif /* _UTF8ONLY_WALK_BPF_H */
