// SPDX-License-Identifier: GPL-2.0
/* All in which a copy may differ from its source.  utf8casefold(8) repeats the table. */

#include <string.h>

#include "copy.h"

static bool always(const struct pair *pair)
{
	return true;
}

static bool is_forced(const struct pair *pair)
{
	return pair->trees->force;
}

static bool is_link(const struct pair *pair)
{
	return S_ISLNK(pair->source.st.stx_mode);
}

static bool is_rounded(const struct pair *pair)
{
	struct statx_timestamp source = pair->source.st.stx_mtime, copy = pair->copy.st.stx_mtime;

	return source.tv_sec == copy.tv_sec &&
	       (!copy.tv_nsec || source.tv_nsec / 1000 == copy.tv_nsec / 1000);
}

static bool has_flags_handed_down(const struct pair *pair)
{
	int other = (pair->source.flags ^ pair->copy.flags) & KEPT_FLAGS & ~LOCKING_FLAGS;

	return !(other & (pair->source.flags | ~pair->trees->handed_flags));
}

static bool has_project_handed_down(const struct pair *pair)
{
	return !pair->source.project && pair->copy.project == pair->trees->handed_project;
}

static bool has_every_lock(const struct pair *pair)
{
	return !(pair->source.flags & ~pair->copy.flags & LOCKING_FLAGS);
}

static bool target_is_encrypted(const struct pair *pair)
{
	return pair->trees->is_encrypted;
}

static bool is_bookkeeping(const struct pair *pair)
{
	const char *name = basename(pair->to);

	return pair->is_in_top && (!strcmp(name, COPY_MARKER) ||
				   (!strcmp(name, "lost+found") && !may_hold_names(pair->to)));
}

static const struct allowance {
	/* Either some differences, and when they are allowed, */
	unsigned int differences;
	bool (*holds)(const struct pair *pair);
	/* or how the names of some extended attributes start, and when those are ignored */
	const char *attributes;
	enum { ALWAYS, IF_ONLY_IN_COPY, IF_LIKE_MODE } when;
} allowances[] = {
	/* XFS lists each ACL a second time.  A stale one would bring revoked rights back. */
	{ .attributes = "trusted.SGI_ACL_" },
	/* These say how one filesystem stores a file, as do the flags outside KEPT_FLAGS. */
	{ .attributes = "btrfs." },
	{ .attributes = "bcachefs" },
	{ .attributes = "system.advise" },
	/* It is computed from the number of the inode. */
	{ .attributes = "security.evm" },
	/* A security module labels each new file. */
	{ .attributes = "security.selinux", .when = IF_ONLY_IN_COPY },
	{ .attributes = "security.SMACK64", .when = IF_ONLY_IN_COPY },
	{ .attributes = "security.ima", .when = IF_ONLY_IN_COPY },
	/* NFSv4 makes up an ACL for a file that has none. */
	{ .attributes = NFS4_ACLS, .when = IF_LIKE_MODE },
	/* What TO hands down to all that is made in it is its owner's wish. */
	{ IN_FLAGS, has_flags_handed_down },
	{ IN_PROJECT, has_project_handed_down },
	{ IN_ENCRYPTION, target_is_encrypted },
	/* The source has to be unlocked before it can be removed. */
	{ IN_LOCKS, has_every_lock },
	/* A filesystem may keep only microseconds, or seconds. */
	{ IN_TIME, is_rounded },
	/* It is copied, but each new name changes it, and directories that merge have two. */
	{ IN_DIRECTORY_TIME, always },
	/* Linux neither heeds nor sets the mode of a symbolic link. */
	{ IN_MODE, is_link },
	/* Our marker, and the empty directory that mkfs leaves */
	{ ONLY_IN_COPY, is_bookkeeping },
	/* These expose a file, and lose none. */
	{ IN_ENCRYPTION | IN_NFS4_ACL | ONLY_IN_COPY, is_forced },
};

#define for_each_allowance(row) \
	for (row = allowances; row < allowances + sizeof(allowances) / sizeof(*allowances); row++)

bool attribute_may_differ(const struct attribute *attribute, const struct traits *file,
			  bool is_in_source)
{
	const struct allowance *row;

	for_each_allowance(row) {
		if (!row->attributes || !starts_with(attribute->name, row->attributes))
			continue;
		if (row->when == IF_LIKE_MODE)
			return nfs4_acl_repeats_mode(attribute, file->st.stx_mode);
		return row->when == ALWAYS || !is_in_source;
	}
	return false;
}

/* Those of the pair's differences that count */
unsigned int beyond_allowances(const struct pair *pair)
{
	unsigned int differences = pair->differences;
	const struct allowance *row;

	for_each_allowance(row) {
		if (differences & row->differences && row->holds(pair))
			differences &= ~row->differences;
	}
	return differences;
}
