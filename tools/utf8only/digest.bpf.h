/* SPDX-License-Identifier: GPL-2.0 */
/* The key under which a removed name is remembered. */
#ifndef _UTF8ONLY_DIGEST_BPF_H
#define _UTF8ONLY_DIGEST_BPF_H

#include "walk.bpf.h"

/*
 * The digest is of the mark and the path below it, not of the parent's inode:
 * git removes the directories that it has emptied, and makes them again.
 */
struct departure {
	u64 digest;
	u32 fsuid, name_len;
};

static __always_inline u64 mix(u64 digest, u64 word)
{
	digest = (digest ^ word) * 0x9e3779b97f4a7c15ULL;
	digest = (digest ^ digest >> 32) * 0x9e3779b97f4a7c15ULL;
	return digest ^ digest >> 32;
}

/* The state of a digest in progress.  @names_left includes the name of @dentry. */
struct reader {
	u64 dentry, offset, names_left, digest;
};

/* Add up to 8 bytes.  Each name ends with a shorter word, even an empty one, as a separator. */
__noinline int read_word(struct reader *reader)
{
	struct dentry *dentry;
	u64 word = 0, size;

	if (!reader)
		return 0;
	dentry = (struct dentry *)reader->dentry;
	/* Nothing locks an ancestor's name, so a rename may have shortened it by now. */
	size = BPF_CORE_READ(dentry, d_name.len);
	size = size > reader->offset ? size - reader->offset : 0;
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

#endif /* _UTF8ONLY_DIGEST_BPF_H */
