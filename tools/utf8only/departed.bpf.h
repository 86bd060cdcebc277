/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The bad names that have just left.  Many programs replace a file by removing
 * it and making it again, so refusing such a name would destroy the file.
 */
#ifndef _UTF8ONLY_DEPARTED_BPF_H
#define _UTF8ONLY_DEPARTED_BPF_H

#include "walk.bpf.h"

#define GRACE_NS	(10 * 60 * 1000000000ULL)

/*
 * The digest is of the mark and the path below it, not of the parent's inode:
 * git removes the directories that it has emptied, and makes them again.
 */
struct departure {
	u64 digest;
	u32 fsuid, name_len;
};

/* The kernel may give half of an LRU map to old entries that were once used. */
struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, 1 << 17);
	__uint(pinning, LIBBPF_PIN_BY_NAME);
	__type(key, struct departure);
	__type(value, u64);
} departed SEC(".maps");

static __always_inline u64 mix(u64 digest, u64 word)
{
	digest = (digest ^ word) * 0x9e3779b97f4a7c15ULL;
	digest = (digest ^ digest >> 32) * 0x9e3779b97f4a7c15ULL;
	return digest ^ digest >> 32;
}

/* How far the digest has come: @names_left counts the name of @dentry too. */
struct reader {
	u64 dentry, offset, names_left, digest;
};

/* A name's last word is short, if need be empty, which keeps the names apart. */
__noinline int read_word(struct reader *reader)
{
	struct dentry *dentry;
	u64 word = 0, size;

	if (!reader)
		return 0;
	dentry = (struct dentry *)reader->dentry;
	size = BPF_CORE_READ(dentry, d_name.len) - reader->offset;
	if (size > sizeof(word))
		size = sizeof(word);
	bpf_probe_read_kernel(&word, size, BPF_CORE_READ(dentry, d_name.name) + reader->offset);
	reader->digest = mix(reader->digest, word);
	reader->offset += size;
	if (size < sizeof(word)) {
		reader->dentry = (u64)BPF_CORE_READ(dentry, d_parent);
		reader->offset = 0;
		reader->names_left--;
	}
	return 0;
}

static long read_words(u32 index, struct reader *reader)
{
	read_word(reader);
	return !reader->names_left;
}

/* @walk has found the mark above @dentry. */
static __always_inline struct departure departure_of(struct dentry *dentry,
						     const struct walk *walk)
{
	const struct directory *mark = &walk->key;
	struct reader reader = { .dentry = (u64)dentry, .names_left = walk->depth };

	reader.digest = mix(mix(mix(mix(0, mark->sb), mark->layer_sb), mark->subvolume),
			    mark->inode);
	bpf_loop(MAX_LOOPS, read_words, &reader, 0);
	return (struct departure){ reader.digest, current_fsuid(),
				   BPF_CORE_READ(dentry, d_name.len) };
}

/* Note that a name which is known to be bad is about to go. */
__noinline int remember(u64 dentry)
{
	struct walk walk = { .dentry = dentry };
	struct mark *mark = mark_above(&walk);
	struct departure key;
	u64 until;

	if (!mark || mark->mode == MODE_OFF)
		return 0;
	key = departure_of((struct dentry *)dentry, &walk);
	until = bpf_ktime_get_boot_ns() + GRACE_NS;
	bpf_map_update_elem(&departed, &key, &until, BPF_ANY);
	return 0;
}

/* The entry stays, since the creation may yet fail and be tried again. */
static __always_inline bool may_return(struct dentry *dentry, const struct walk *walk)
{
	struct departure key = departure_of(dentry, walk);
	const u64 *until = bpf_map_lookup_elem(&departed, &key);

	return until && bpf_ktime_get_boot_ns() < *until;
}

#endif /* _UTF8ONLY_DEPARTED_BPF_H */
