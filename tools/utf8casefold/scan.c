// SPDX-License-Identifier: GPL-2.0
/* scan: list what would go wrong if a tree moved into a casefolded directory. */

#include <fcntl.h>
#include <unistd.h>

#include "copy.h"

/* Without the ea_inode feature, a file's extended attributes share a block with its header. */
#define ATTRIBUTE_ROOM	(4096 - 32)

struct directory {
	struct name *name;
	/* Whether this directory, or one above it, is casefolded */
	bool should_fold;
};

static int scan_flags;

static bool parent_is_casefolded(int fd)
{
	int parent = openat(fd, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool folded = is_casefolded(parent);

	close(parent);
	return folded;
}

static void *enter(const char *path, int fd, void *data)
{
	struct directory *parent = data, *dir = must(malloc(sizeof(*dir)));
	bool expected = parent ? parent->should_fold : parent_is_casefolded(fd);
	bool folded = is_casefolded(fd);

	if (expected && !folded && report_path(path, scan_flags))
		puts(": not casefolded, although a directory above it is");
	dir->should_fold = expected || folded;
	dir->name = names_add(path, parent ? parent->name : names_add_holder(path, true));
	names_mark_directory(dir->name, true);
	return dir;
}

static void leave(const char *path, void *dir)
{
	free(dir);
}

static size_t room_for_attributes(const char *path)
{
	struct attributes all;
	size_t size = attributes_read(path, &all) ? attributes_size(&all) : 0;

	attributes_free(&all);
	return size;
}

static void visit(const char *path, const char *name, void *data);

static struct visitor visitor = { visit, enter, leave };

static void visit(const char *path, const char *name, void *data)
{
	const struct directory *parent = data;
	/* A raw list is of paths to rename, and in a casefolded directory they have fitted. */
	size_t size = scan_flags & RAW || (parent && parent->should_fold) ? 0 :
		      room_for_attributes(path);

	report_if_unfit(path, name, scan_flags);
	if (size > ATTRIBUTE_ROOM && report_path(path, scan_flags))
		printf(": its extended attributes take %zu bytes, so the volume needs ea_inode\n",
		       size);
	if (!visitor.was_entered)
		names_add(path, parent ? parent->name : names_add_holder(path, true));
}

int scan(int flags, char **paths)
{
	int ret;

	scan_flags = flags;
	visitor.one_filesystem = flags & ONE_FILESYSTEM;
	ret = walk(paths, &visitor);
	report_collisions(flags, true);
	return report_total(&visitor, "listed", ret);
}
