// SPDX-License-Identifier: GPL-2.0
/*
 * Comparing the contents of two files.  After a write to the disk has failed, the page cache
 * still shows what should have been written, so the copy's pages are dropped and read again.
 */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <sys/param.h>

#include "copy.h"

#define PIECE	(128 * 1024)

static char ours[PIECE], theirs[PIECE];

/* Start the reading, so that the disk can work on many files at once.  They have been synced. */
bool contents_fetch(const struct pair *pair)
{
	if (!S_ISREG(pair->copy.st.stx_mode) || !pair->copy.st.stx_size)
		return true;
	errno = posix_fadvise(pair->copy.fd, 0, 0, POSIX_FADV_DONTNEED);
	if (errno)
		return false;
	posix_fadvise(pair->copy.fd, 0, PIECE, POSIX_FADV_WILLNEED);
	posix_fadvise(pair->source.fd, 0, PIECE, POSIX_FADV_WILLNEED);
	return true;
}

/* The end of the hole at @at, if there is one */
static off_t next_data(const struct traits *file, off_t at)
{
	off_t next = lseek(file->fd, at, SEEK_DATA);

	return next >= 0 ? next : errno == ENXIO ? (off_t)file->st.stx_size : at;
}

static unsigned int compare_piece(size_t len)
{
	if (!memcmp(ours, theirs, len))
		return 0;
	for (size_t i = 0; i < len; i++) {
		if (theirs[i] && theirs[i] != ours[i])
			return IN_CONTENTS;
	}
	return IN_GAPS;
}

static int compare_bytes(const struct traits *source, const struct traits *copy)
{
	off_t at = 0, size = copy->st.stx_size;
	int differences = 0;

	if (copy->st.stx_size > source->st.stx_size)
		return IN_CONTENTS;
	while (at < size && !(differences & IN_CONTENTS)) {
		ssize_t len = pread(copy->fd, theirs, MIN(size - at, PIECE), at);

		if (len > 0)
			len = pread(source->fd, ours, len, at);
		/* At 0, one of them has shrunk meanwhile. */
		if (len <= 0)
			return len ?: IN_CONTENTS;
		differences |= compare_piece(len);
		at += len;
		/* Only after zeros, since some filesystems search far for a hole's end. */
		if (at < size && !theirs[len - 1]) {
			off_t one = next_data(source, at), other = next_data(copy, at);

			at = MAX(at, MIN(one, other));
		}
	}
	return differences;
}

static int compare_links(const char *from, const char *to)
{
	ssize_t len = readlink(from, ours, PIECE), other = readlink(to, theirs, PIECE);

	if (len < 0 || other < 0)
		return -1;
	return len != other || memcmp(ours, theirs, len) ? IN_CONTENTS : 0;
}

/* For two files of one type.  Returns the differences, or -1 with errno. */
int contents_compare(const struct pair *pair)
{
	const struct statx *a = &pair->source.st, *b = &pair->copy.st;

	if (S_ISREG(a->stx_mode))
		return compare_bytes(&pair->source, &pair->copy);
	if (S_ISLNK(a->stx_mode))
		return compare_links(pair->from, pair->to);
	return a->stx_rdev_major != b->stx_rdev_major || a->stx_rdev_minor != b->stx_rdev_minor ?
	       IN_CONTENTS : 0;
}
