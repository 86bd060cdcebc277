/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of the subcommand copy.  scan compares traits too. */
#ifndef _UTF8CASEFOLD_COPY_H
#define _UTF8CASEFOLD_COPY_H

#include "utf8casefold.h"

#define COPY_MARKER		".utf8casefold-copy"
#define COPY_TRIAL		".utf8casefold-trial"
#define COPY_TRIAL_IN_CAPITALS	".UTF8CASEFOLD-TRIAL"
#define NFS4_ACLS		"system.nfs4_"

#define LOCKING_FLAGS	(EXT2_IMMUTABLE_FL | EXT2_APPEND_FL)
/* Of the flags of chattr(1), a copy keeps aAdDiPS.  The others describe how a file is stored. */
#define KEPT_FLAGS	(LOCKING_FLAGS | EXT2_NOATIME_FL | EXT2_NODUMP_FL | EXT2_DIRSYNC_FL | \
			 EXT4_PROJINHERIT_FL | EXT2_SYNC_FL)

enum difference {
	IN_TYPE			= 1 << 0,
	IN_OWNER		= 1 << 1,
	IN_GROUP		= 1 << 2,
	IN_MODE			= 1 << 3,
	IN_ACL			= 1 << 4,
	IN_NFS4_ACL		= 1 << 5,
	IN_ATTRIBUTES		= 1 << 6,
	IN_ENCRYPTION		= 1 << 7,
	IN_LOCKS		= 1 << 8,
	IN_FLAGS		= 1 << 9,
	IN_PROJECT		= 1 << 10,
	IN_TIME			= 1 << 11,
	IN_DIRECTORY_TIME	= 1 << 12,
	IN_SIZE			= 1 << 13,
	/* The copy has zeros in the place of data, as after a write that has failed. */
	IN_GAPS			= 1 << 14,
	/* The copy has data that the source lacks. */
	IN_CONTENTS		= 1 << 15,
	IN_LINKS		= 1 << 16,
	IN_SPELLING		= 1 << 17,
	IN_MOUNT		= 1 << 18,
	TOO_DEEP		= 1 << 19,
	ONLY_IN_SOURCE		= 1 << 20,
	ONLY_IN_COPY		= 1 << 21,

	IN_RIGHTS = IN_OWNER | IN_GROUP | IN_MODE | IN_ACL | IN_ATTRIBUTES,
	SETTABLE = IN_RIGHTS | IN_LOCKS | IN_FLAGS | IN_PROJECT | IN_TIME | IN_DIRECTORY_TIME,
};

struct attributes {
	struct attribute {
		char *name, *value;
		size_t size;
	} *list;
	size_t count;
};

struct traits {
	/* Open for a regular file or a directory, and otherwise -1 */
	int fd;
	struct statx st;
	int flags;
	unsigned int project;
	struct attributes attributes;
};

struct trees {
	/* As they were typed */
	char *from, *to;
	char *real_from;
	int to_fd;
	bool force;
	/* What the marker says, and whether it is there */
	char *marker;
	bool is_marked;
	/* What TO hands down to each new file */
	int handed_flags;
	unsigned int handed_project;
	bool is_encrypted;
	/* Whether TO ignores case without casefolding, and whether any name meets either */
	bool ignores_case, meets_casefolding;
};

/* A file and its copy, of which one may be missing */
struct pair {
	const struct trees *trees;
	char *from, *to;
	struct traits source, copy;
	bool is_top, is_in_top;
	unsigned int differences;
};

/* attributes.c and nfs4_acl.c */
bool attributes_read(const char *path, struct attributes *all);
void attributes_free(struct attributes *all);
const struct attribute *attributes_find(const struct attributes *all, const char *name);
size_t attributes_size(const struct attributes *all);
bool nfs4_acl_repeats_mode(const struct attribute *acl, mode_t mode);

/* traits.c and traits_set.c */
bool traits_read(const char *path, struct traits *traits);
void traits_free(struct traits *traits);
unsigned int attribute_compare(const struct attribute *ours, const struct traits *one,
			       const struct traits *other, bool one_is_source);
unsigned int attributes_compare(const struct traits *one, const struct traits *other,
				bool one_is_source);
unsigned int traits_compare(const struct traits *source, const struct traits *copy);
const char *difference_list(unsigned int differences);
unsigned int traits_set(struct pair *pair);
bool unlock(const char *path);

/* allowances.c */
bool attribute_may_differ(const struct attribute *attribute, const struct traits *file,
			  bool is_in_source);
unsigned int beyond_allowances(const struct pair *pair);

/* compare.c and contents.c */
struct judge {
	/* Called for each pair that differs; for a directory, after all that it holds */
	void (*differs)(struct pair *pair);
	/* For the pass that sets traits: read no contents, and tell of these allowed differences */
	bool skips_contents;
	unsigned int also;
};

int compare_trees(struct trees *trees, const struct judge *judge);
void pair_free(struct pair *pair);
bool contents_fetch(const struct pair *pair);
int contents_compare(const struct pair *pair);

/* copy_check.c, copy_names.c and trial.c: what a run has to do, and whether it can */
struct plan {
	/* After the copy, any work that is left is a fault, and is reported. */
	bool lists_work;
	bool has_work, has_obstacles, has_conflicts, closes_top, needs_rsync;
	/* Paths in the target, for tsearch(): those that get new names, and files to copy anew */
	void *directories, *unfinished;
};

int survey(struct trees *trees, struct plan *found);
int check_names(struct trees *trees);
void trial_add(const struct pair *pair);
int trial_run(struct trees *trees);
void trial_remove(const struct trees *trees);

/* copy.c */
char *target_of(const struct trees *trees, const char *path);
bool may_hold_names(const char *path);

#endif /* _UTF8CASEFOLD_COPY_H */
