/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the BPF program and the command share.  A later version takes over the
 * pinned maps as they are, so these layouts may only fill their spare room.
 */
#ifndef _UTF8ONLY_POLICY_H
#define _UTF8ONLY_POLICY_H

#include <linux/limits.h>
#include <linux/types.h>

#define MAX_MARKS	1024

enum mode { MODE_OFF, MODE_ON, MODE_AUDIT };

/* Which directory it is, for as long as its filesystem stays mounted. */
struct directory {
	__u64 sb;
	/* Where the inode lives: under an overlay, in a layer */
	__u64 layer_sb, subvolume, inode;
	__u32 generation;
	/* The number would not outlast the cache, so @inode is an address. */
	__u32 by_address;
};

struct mark {
	__u64 mode, refused, audited;
	/* For a saved mark, the digest of its line's path; else 0 */
	__u64 line, spare[2];
	/* How it looked when it was marked, for people */
	__u64 st_dev, st_ino;
	char path[PATH_MAX];
};

struct state {
	__u64 lost_events;
	/* A digest of the attached programs, and whether they call the kfunc */
	__u64 programs, kfunc, spare[5];
};

#define EVENT_TEXT	1024

enum verdict { AUDITED, REFUSED, RETURNED };

struct event {
	struct directory marked;
	__u64 boot_ns;
	__u32 pid, uid, verdict, name_len, parents_len, parents_cut;
	char comm[16];
	char name[EVENT_TEXT];
	/* The directories below the mark, innermost first, each with its NUL */
	char parents[EVENT_TEXT + NAME_MAX + 1];
};

/* What the program tells about an open directory. */
struct answer {
	struct directory directory;
	__u32 answered, can_mark, lacks_btf;
	/* The nearest mark above it; MODE_OFF without one */
	__u32 mode_above;
};

#endif /* _UTF8ONLY_POLICY_H */
