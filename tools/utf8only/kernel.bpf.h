/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's fields that the policy reads.  libbpf finds their offsets. */
#ifndef _UTF8ONLY_KERNEL_BPF_H
#define _UTF8ONLY_KERNEL_BPF_H

#include <stdbool.h>
#include <linux/bpf.h>
#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>

typedef __u8 u8;
typedef __u32 u32;
typedef __u64 u64;

#define PF_KTHREAD		0x00200000
#define S_DEAD			0x10
#define BTRFS_SUBVOLUME_ROOT	256

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

typedef struct {
	u32 val;
} kuid_t;

struct cred {
	kuid_t fsuid;
};

struct task_struct {
	unsigned int flags;
	const struct cred *cred;
};

struct super_block {
	unsigned long s_magic;
	struct dentry *s_root;
};

struct inode {
	unsigned short i_mode;
	unsigned int i_flags, i_nlink;
	unsigned long i_ino;
	u32 i_generation;
	struct super_block *i_sb;
};

struct qstr {
	u32 len;
	const unsigned char *name;
};

struct dentry {
	struct dentry *d_parent;
	struct qstr d_name;
	struct inode *d_inode;
	struct super_block *d_sb;
};

struct vfsmount {
	struct dentry *mnt_root;
};

struct path {
	struct vfsmount *mnt;
	struct dentry *dentry;
};

struct file {
	struct path f_path;
};

struct btrfs_key {
	u64 objectid;
};

struct btrfs_root {
	struct btrfs_key root_key;
};

struct btrfs_inode {
	struct btrfs_root *root;
	struct inode vfs_inode;
};

struct ovl_path {
	struct dentry *dentry;
};

struct ovl_entry {
	unsigned int __numlower;
	struct ovl_path __lowerstack[];
};

struct ovl_inode {
	struct inode vfs_inode;
	struct dentry *__upperdentry;
	/* lowerpath until Linux 6.4, and oe since */
	struct ovl_path lowerpath;
	struct ovl_entry *oe;
};

#pragma clang attribute pop

/* The fsuid is the only user ID that nfsd and ksmbd change to their client's. */
static __always_inline u32 current_fsuid(void)
{
	return bpf_get_current_task_btf()->cred->fsuid.val;
}

#endif /* _UTF8ONLY_KERNEL_BPF_H */
