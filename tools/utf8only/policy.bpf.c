// SPDX-License-Identifier: GPL-2.0
/* The hooks: refuse or report a new name that is not UTF-8, below a mark. */

#include <linux/errno.h>
#include <linux/stat.h>

#include "departed.bpf.h"
#include "name.bpf.h"
#include "report.bpf.h"

char LICENSE[] SEC("license") = "GPL";

/* Whether to refuse a name that is known to be bad. */
__noinline int refuses(u64 dentry)
{
	struct walk walk = { .dentry = dentry };
	struct mark *mark = mark_above(&walk);
	enum verdict verdict = RETURNED;

	if (!mark || mark->mode == MODE_OFF)
		return false;
	if (!may_return((struct dentry *)dentry, &walk)) {
		verdict = mark->mode == MODE_ON ? REFUSED : AUDITED;
		__sync_fetch_and_add(verdict == REFUSED ? &mark->refused : &mark->audited, 1);
	}
	report((struct dentry *)dentry, &walk, verdict);
	return verdict == REFUSED;
}

static __always_inline bool in_kernel_thread(void)
{
	return bpf_get_current_task_btf()->flags & PF_KTHREAD;
}

/* A rename onto a name that exists makes no new one. */
static __always_inline bool is_new_and_bad(struct dentry *dentry)
{
	return !name_is_valid(dentry) && !BPF_CORE_READ(dentry, d_inode);
}

/* Older verifiers do not allow a cast from a pointer to a number. */
static __always_inline u64 address_of(const void *pointer)
{
	u64 address;

	bpf_probe_read_kernel(&address, sizeof(address), &pointer);
	return address;
}

/*
 * System calls pass the path hooks.  nfsd and ksmbd, which are kernel threads,
 * pass only the inode hooks.  Those hooks ignore all other tasks, because they also
 * run when an overlay copies up an old name.  NFS has no code for EILSEQ.
 */
#define PATH_HOOK(hook, new_name)						\
SEC("lsm/path_" #hook)								\
int path_##hook(struct dentry **args)						\
{										\
	return is_new_and_bad(args[new_name]) && !in_kernel_thread() &&		\
	       refuses(address_of(args[new_name])) ? -EILSEQ : 0;		\
}

static __always_inline int inode_verdict(struct dentry *dentry)
{
	return in_kernel_thread() && is_new_and_bad(dentry) && refuses(address_of(dentry)) ?
	       -EINVAL : 0;
}

#define INODE_HOOK(hook, new_name)						\
SEC("lsm/inode_" #hook)								\
int inode_##hook(struct dentry **args)						\
{										\
	return inode_verdict(args[new_name]);					\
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

/* Every removal passes these three, once its permission has been checked. */
static __always_inline int note_departure(struct dentry *dentry)
{
	if (!name_is_valid(dentry))
		remember(address_of(dentry));
	return 0;
}

SEC("lsm/inode_unlink")
int BPF_PROG(inode_unlink, struct inode *dir, struct dentry *dentry)
{
	return note_departure(dentry);
}

SEC("lsm/inode_rmdir")
int BPF_PROG(inode_rmdir, struct inode *dir, struct dentry *dentry)
{
	return note_departure(dentry);
}

SEC("lsm/inode_rename")
int BPF_PROG(inode_rename, struct inode *old_dir, struct dentry *old_name,
	     struct inode *new_dir, struct dentry *new_name)
{
	return inode_verdict(new_name) ? -EINVAL : note_departure(old_name);
}

/* A mark goes with its directory, subvolume or filesystem, before its key is used again. */
static long forget_in_subvolume(void *map, struct directory *key, struct mark *mark,
				struct directory *root)
{
	if (key->layer_sb == root->layer_sb && key->subvolume == root->subvolume)
		bpf_map_delete_elem(map, key);
	return 0;
}

SEC("lsm/inode_free_security")
int BPF_PROG(forget_inode, struct inode *inode)
{
	struct directory key = {};

	if (!S_ISDIR(inode->i_mode))
		return 0;
	identify(address_of(inode), &key);
	/* A subvolume goes whole: its root keeps its link, and nothing is unlinked. */
	if (key.subvolume && key.inode == BTRFS_SUBVOLUME_ROOT && inode->i_flags & S_DEAD)
		bpf_for_each_map_elem(&marks, forget_in_subvolume, &key, 0);
	else if ((key.by_address || !inode->i_nlink) && bpf_map_lookup_elem(&marks, &key))
		bpf_map_delete_elem(&marks, &key);
	return 0;
}

static long forget_in_filesystem(void *map, struct directory *key, struct mark *mark, u64 *sb)
{
	if (key->sb == *sb)
		bpf_map_delete_elem(map, key);
	return 0;
}

SEC("lsm/sb_delete")
int BPF_PROG(forget_sb, struct super_block *sb)
{
	u64 address = address_of(sb);

	bpf_for_each_map_elem(&marks, forget_in_filesystem, &address, 0);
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
	answer.lacks_btf = lacks_btf(BPF_CORE_READ(file, f_path.dentry, d_inode));
	answer.answered = true;
	return 0;
}
