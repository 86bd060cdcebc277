/* SPDX-License-Identifier: GPL-2.0 */
/* A key for a directory that outlasts its inode's stay in the cache. */
#ifndef _UTF8ONLY_DIRECTORY_BPF_H
#define _UTF8ONLY_DIRECTORY_BPF_H

#include <linux/magic.h>

#include "kernel.bpf.h"
#include "policy.h"

#define outer_inode(type, inode) \
	((type *)((char *)(inode) - bpf_core_field_offset(type, vfs_inode)))

/* An overlay's topmost lower directory, which a copy-up does not change, or else its upper. */
static __always_inline struct inode *layer_inode(struct inode *inode)
{
	struct dentry *dentry = NULL;
	struct ovl_inode *overlay;

	if (!bpf_core_type_exists(struct ovl_inode))
		return inode;
	overlay = outer_inode(struct ovl_inode, inode);
	if (bpf_core_field_exists(overlay->lowerpath))
		dentry = BPF_CORE_READ(overlay, lowerpath.dentry);
	else if (BPF_CORE_READ(overlay, oe, __numlower))
		dentry = BPF_CORE_READ(overlay, oe, __lowerstack[0].dentry);
	dentry = dentry ?: BPF_CORE_READ(overlay, __upperdentry);
	return BPF_CORE_READ(dentry, d_inode);
}

static __always_inline bool keeps_numbers(unsigned long magic)
{
	return magic == EXT4_SUPER_MAGIC || magic == XFS_SUPER_MAGIC ||
	       magic == F2FS_SUPER_MAGIC || magic == TMPFS_MAGIC || magic == RAMFS_MAGIC ||
	       magic == SQUASHFS_MAGIC || magic == EROFS_SUPER_MAGIC_V1;
}

/* Functions that take addresses are global, so that the verifier checks them only once. */
__noinline int identify(u64 inode_address, struct directory *key)
{
	struct inode *inode = (struct inode *)inode_address;
	struct super_block *sb = BPF_CORE_READ(inode, i_sb);
	unsigned long magic;

	if (!key)
		return 0;
	*key = (struct directory){ .sb = (u64)sb };
	if (BPF_CORE_READ(sb, s_magic) == OVERLAYFS_SUPER_MAGIC) {
		inode = layer_inode(inode);
		sb = BPF_CORE_READ(inode, i_sb);
	}

	magic = BPF_CORE_READ(sb, s_magic);
	if (magic == BTRFS_SUPER_MAGIC && bpf_core_type_exists(struct btrfs_inode)) {
		struct btrfs_inode *btrfs = outer_inode(struct btrfs_inode, inode);

		key->subvolume = BPF_CORE_READ(btrfs, root, root_key.objectid);
	} else if (!keeps_numbers(magic)) {
		key->inode = inode_address;
		key->by_address = true;
		return 0;
	}
	key->layer_sb = (u64)sb;
	key->inode = BPF_CORE_READ(inode, i_ino);
	key->generation = BPF_CORE_READ(inode, i_generation);
	return 0;
}

/* Whether identify() needs a module's types that were not there at load. */
static __always_inline bool lacks_btf(struct inode *inode)
{
	if (BPF_CORE_READ(inode, i_sb, s_magic) == OVERLAYFS_SUPER_MAGIC) {
		if (!bpf_core_type_exists(struct ovl_inode))
			return true;
		inode = layer_inode(inode);
	}
	return BPF_CORE_READ(inode, i_sb, s_magic) == BTRFS_SUPER_MAGIC &&
	       !bpf_core_type_exists(struct btrfs_inode);
}

/* Whether this is the root of a filesystem or a mounted share, whose inode stays in memory. */
static __always_inline bool is_root(struct file *file)
{
	struct dentry *dentry = BPF_CORE_READ(file, f_path.dentry);
	unsigned long magic = BPF_CORE_READ(dentry, d_sb, s_magic);

	if (magic == NFS_SUPER_MAGIC || magic == CIFS_SUPER_MAGIC || magic == SMB2_SUPER_MAGIC)
		return dentry == BPF_CORE_READ(file, f_path.mnt, mnt_root);
	return dentry == BPF_CORE_READ(dentry, d_sb, s_root);
}

#endif /* _UTF8ONLY_DIRECTORY_BPF_H */
