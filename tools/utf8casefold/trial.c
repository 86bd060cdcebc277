// SPDX-License-Identifier: GPL-2.0
/*
 * Learning what the target can store by trying it, on an empty file in a private directory.
 * One file of the source stands for all whose traits are alike.
 */

#include <errno.h>
#include <fcntl.h>
#include <search.h>
#include <string.h>
#include <unistd.h>
#include <sys/sysmacros.h>

#include "copy.h"

#define TRIAL_FILE	COPY_TRIAL "/file"

struct sample {
	char *kind, *path;
	unsigned long others;
};

static void *samples;

static int by_kind(const void *one, const void *other)
{
	return strcmp(((struct sample *)one)->kind, ((struct sample *)other)->kind);
}

/* The values of attributes do not matter, and times only by the span of some years. */
static char *kind_of(const struct traits *file)
{
	char *kind = formatted("%o %u %u %x %u %lld", file->st.stx_mode, file->st.stx_uid,
			       file->st.stx_gid, file->flags & KEPT_FLAGS, file->project,
			       (long long)file->st.stx_mtime.tv_sec >> 28);

	for (size_t i = 0; i < file->attributes.count; i++) {
		char *longer = formatted("%s %s %zu", kind, file->attributes.list[i].name,
					 file->attributes.list[i].size);

		free(kind);
		kind = longer;
	}
	return kind;
}

/* Note a file whose traits the target will have to take. */
void trial_add(const struct pair *pair)
{
	struct sample key = { kind_of(&pair->source) }, *sample;
	struct sample **found = tfind(&key, &samples, by_kind);

	if (found) {
		(*found)->others++;
		free(key.kind);
		return;
	}
	sample = must(malloc(sizeof(*sample)));
	*sample = (struct sample){ key.kind, must(strdup(pair->from)) };
	must(tsearch(sample, &samples, by_kind));
}

static bool make_like(const char *path, mode_t mode)
{
	if (S_ISDIR(mode))
		return !mkdir(path, 0700);
	if (S_ISLNK(mode))
		return !symlink("nowhere", path);
	/* No driver has this number. */
	return !mknod(path, (mode & S_IFMT) | 0600, makedev(0, 1));
}

static void remove_file(const char *path)
{
	if (remove(path) && errno == EPERM && unlock(path))
		remove(path);
}

static bool compare_again(struct pair *pair)
{
	traits_free(&pair->copy);
	if (!traits_read(pair->to, &pair->copy))
		return false;
	pair->differences = traits_compare(&pair->source, &pair->copy);
	/* copy_check.c speaks of the last two. */
	pair->differences = beyond_allowances(pair) & ~(IN_SIZE | IN_ENCRYPTION | IN_NFS4_ACL);
	return true;
}

/* Returns what the target did not take.  errno says why, and is 0 if it gave no error. */
static unsigned int try(struct pair *pair)
{
	unsigned int failed;

	if (!traits_read(pair->from, &pair->source) ||
	    !make_like(pair->to, pair->source.st.stx_mode) || !compare_again(pair))
		return IN_TYPE;
	failed = traits_set(pair);
	if (failed)
		return failed;
	if (!compare_again(pair))
		return IN_MODE;
	errno = 0;
	return pair->differences;
}

static const char *remedy(unsigned int failed, int error)
{
	if (geteuid() && (!error || error == EPERM || error == EACCES))
		return "run this as root";
	if (failed & (IN_ACL | IN_ATTRIBUTES) && (error == ENOSPC || error == ERANGE))
		return "unless the volume is full, unmount it and run tune2fs -O ea_inode";
	if (error == ENOSPC || error == EDQUOT)
		return "make room in the target";
	if (failed == IN_PROJECT && error == EOPNOTSUPP)
		return "on ext4, unmount the volume and run tune2fs -O project";
	return "change that in the source, or choose another target";
}

static void try_sample(const void *node, VISIT when, void *data)
{
	const struct sample *sample = *(struct sample **)node;
	struct pair pair = { data, .source.fd = -1, .copy.fd = -1 };
	unsigned int failed;
	int error;

	if (when != postorder && when != leaf)
		return;
	pair.from = must(strdup(sample->path));
	pair.to = formatted("%s/" TRIAL_FILE, pair.trees->to);
	failed = try(&pair);
	error = errno;
	remove_file(pair.to);
	if (failed && report_path(sample->path, 0)) {
		printf(": the target does not take its %s", difference_list(failed));
		if (sample->others)
			printf(", nor that of %lu more like it", sample->others);
		printf(": %s; %s\n", error ? strerror(error) : "it stores something else",
		       remedy(failed, error));
	}
	pair_free(&pair);
}

/* A killed run may have left it. */
void trial_remove(const struct trees *trees)
{
	remove_file(formatted("%s/" TRIAL_FILE, trees->to));
	unlinkat(trees->to_fd, COPY_TRIAL, AT_REMOVEDIR);
}

/* List the files whose traits the target does not take, and learn whether it ignores case. */
int trial_run(struct trees *trees)
{
	struct stat st;

	if (mkdirat(trees->to_fd, COPY_TRIAL, 0700))
		return complain(trees->to, "%m");
	twalk_r(samples, try_sample, trees);
	trees->ignores_case = !fstatat(trees->to_fd, COPY_TRIAL_IN_CAPITALS, &st,
				       AT_SYMLINK_NOFOLLOW) && !is_casefolded(trees->to_fd);
	trial_remove(trees);
	return 0;
}
