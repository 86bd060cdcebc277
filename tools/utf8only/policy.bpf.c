// SPDX-License-Identifier: GPL-2.0
/* The hooks: refuse or report a new name that is not UTF-8, below a mark. */

#include <linux/errno.h>
#include <linux/stat.h>

#include "directory.bpf.h"
#include "name.bpf.h"

/* The most that bpf_loop() allows */
#define MAX_LOOPS	(1 << 23)

char LICENSE[] SEC("license") = "GPL";

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, MAX_MARKS);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(pinning, LIBBPF_PIN_BY_NAME);
	__type(key, struct directory);
	__type(value, struct mark);
} marks SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__uint(pinning, LIBBPF_PIN_BY_NAME);
	__type(key, u32);
	__type(value, struct state);
} state SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 1 << 20);
	__uint(pinning, LIBBPF_PIN_BY_NAME);
} events SEC(".maps");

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

/* The nearest mark above @walk->dentry.  No memory holds a tree too deep for it. */
static __always_inline struct mark *mark_above(struct walk *walk)
{
	bpf_loop(MAX_LOOPS, walk_more, walk, 0);
	return walk->found ? bpf_map_lookup_elem(&marks, &walk->key) : NULL;
}

struct naming {
	struct event *event;
	struct dentry *dentry;
};

static long name_parent(u32 index, struct naming *naming)
{
	struct event *event = naming->event;
	struct dentry *dentry = naming->dentry;
	u64 used = event->parents_len;
	long len;

	if (used >= EVENT_TEXT) {
		event->parents_cut = true;
		return 1;
	}
	dentry = BPF_CORE_READ(dentry, d_parent);
	len = bpf_probe_read_kernel_str(event->parents + used, NAME_MAX + 1,
					BPF_CORE_READ(dentry, d_name.name));
	event->parents_len += len > 0 ? len : 0;
	naming->dentry = dentry;
	return 0;
}

static __always_inline void report(struct dentry *dentry, const struct walk *walk,
				   bool refused)
{
	struct event *event = bpf_ringbuf_reserve(&events, sizeof(*event), 0);
	struct naming naming = { event, dentry };
	struct state *counts;
	u32 zero = 0;

	if (!event) {
		counts = bpf_map_lookup_elem(&state, &zero);
		if (counts)
			__sync_fetch_and_add(&counts->lost_events, 1);
		return;
	}
	event->marked = walk->key;
	event->boot_ns = bpf_ktime_get_boot_ns();
	event->pid = bpf_get_current_pid_tgid() >> 32;
	event->uid = bpf_get_current_uid_gid();
	event->refused = refused;
	bpf_get_current_comm(event->comm, sizeof(event->comm));
	event->name_len = BPF_CORE_READ(dentry, d_name.len);
	bpf_probe_read_kernel_str(event->name, EVENT_TEXT, BPF_CORE_READ(dentry, d_name.name));
	event->parents_len = 0;
	event->parents_cut = false;
	bpf_loop(walk->depth > EVENT_TEXT ? EVENT_TEXT : walk->depth - 1, name_parent, &naming, 0);
	bpf_ringbuf_submit(event, 0);
}

/* Whether to refuse a name that is known to be bad. */
__noinline int refuses(u64 dentry)
{
	struct walk walk = { .dentry = dentry };
	struct mark *mark = mark_above(&walk);
	bool refused;

	if (!mark || mark->mode == MODE_OFF)
		return false;
	refused = mark->mode == MODE_ON;
	__sync_fetch_and_add(refused ? &mark->refused : &mark->audited, 1);
	report((struct dentry *)dentry, &walk, refused);
	return refused;
}

static __always_inline bool in_kernel_thread(void)
{
	return bpf_get_current_task_btf()->flags & PF_KTHREAD;
}

/* A rename onto a name that exists makes no new one. */
static __always_inline bool is_new_and_bad(const struct dentry *dentry)
{
	return !name_is_valid(dentry) && !BPF_CORE_READ(dentry, d_inode);
}

/* A verifier of old would not let a pointer pass for a number. */
static __always_inline u64 address_of(const void *pointer)
{
	u64 address;

	bpf_probe_read_kernel(&address, sizeof(address), &pointer);
	return address;
}

/*
 * System calls pass the path hooks.  nfsd and ksmbd, which are kernel threads,
 * pass only the inode hooks.  Those serve nobody else, since they also see an
 * overlay copy up an old name.  NFS has no code for EILSEQ.
 */
#define PATH_HOOK(hook, new_name)						\
SEC("lsm/path_" #hook)								\
int path_##hook(struct dentry **args)						\
{										\
	return is_new_and_bad(args[new_name]) && !in_kernel_thread() &&		\
	       refuses(address_of(args[new_name])) ? -EILSEQ : 0;		\
}

#define INODE_HOOK(hook, new_name)						\
SEC("lsm/inode_" #hook)								\
int inode_##hook(struct dentry **args)						\
{										\
	return in_kernel_thread() && is_new_and_bad(args[new_name]) &&		\
	       refuses(address_of(args[new_name])) ? -EINVAL : 0;		\
}

/* The number says which of the hook's arguments is the new name's dentry. */
PATH_HOOK(mknod, 1)
PATH_HOOK(mkdir, 1)
PATH_HOOK(symlink, 1)
PATH_HOOK(link, 2)
PATH_HOOK(rename, 3)
INODE_HOOK(create, 1)
INODE_HOOK(mknod, 1)
INODE_HOOK(mkdir, 1)
INODE_HOOK(symlink, 1)
INODE_HOOK(link, 2)
INODE_HOOK(rename, 3)

/* A mark goes with its directory or filesystem, before the key can be used again. */
SEC("lsm/inode_free_security")
int BPF_PROG(forget_inode, struct inode *inode)
{
	struct directory key = {};

	if (!S_ISDIR(inode->i_mode))
		return 0;
	identify(address_of(inode), &key);
	if ((key.by_address || !inode->i_nlink) && bpf_map_lookup_elem(&marks, &key))
		bpf_map_delete_elem(&marks, &key);
	return 0;
}

static long forget_mark(void *map, struct directory *key, struct mark *mark, u64 *sb)
{
	if (key->sb == *sb)
		bpf_map_delete_elem(map, key);
	return 0;
}

SEC("lsm/sb_delete")
int BPF_PROG(forget_sb, struct super_block *sb)
{
	u64 address = address_of(sb);

	bpf_for_each_map_elem(&marks, forget_mark, &address, 0);
	return 0;
}

/* Attached only while a command runs, which asks with fcntl(fd, F_GETFD, cookie). */
u64 cookie;
struct answer answer;

SEC("lsm/file_fcntl")
int BPF_PROG(describe, struct file *file, unsigned int command, unsigned long argument)
{
	struct walk walk = {};
	struct mark *above;

	if (argument != cookie)
		return 0;
	walk.dentry = (u64)BPF_CORE_READ(file, f_path.dentry);
	identify((u64)BPF_CORE_READ(file, f_path.dentry, d_inode), &answer.directory);
	above = mark_above(&walk);
	answer.mode_above = above ? above->mode : MODE_OFF;
	answer.can_mark = !answer.directory.by_address || is_root(file);
	answer.answered = true;
	return 0;
}
