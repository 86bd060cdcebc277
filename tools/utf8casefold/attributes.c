// SPDX-License-Identifier: GPL-2.0
/* Reading a file's extended attributes, which include its ACLs. */

#include <errno.h>
#include <string.h>
#include <sys/xattr.h>
#include <linux/limits.h>

#include "copy.h"

/* What ext4 adds to an attribute's name and value in a block: an entry, and padding */
#define ATTRIBUTE_OVERHEAD	20

static int by_name(const void *one, const void *other)
{
	return strcmp(((struct attribute *)one)->name, ((struct attribute *)other)->name);
}

/* Asking for a size first, here and below, saves the kernel clearing a buffer of 64 KiB. */
static bool read_value(const char *path, const char *name, struct attribute *attribute)
{
	ssize_t size = lgetxattr(path, name, NULL, 0);

	if (size < 0)
		return false;
	attribute->name = must(strdup(name));
	attribute->value = must(malloc(size + 1));
	size = lgetxattr(path, name, attribute->value, size + 1);
	attribute->size = size < 0 ? 0 : size;
	return size >= 0;
}

/* They come in the order of their names.  False, with errno, if one cannot be read. */
bool attributes_read(const char *path, struct attributes *all)
{
	static char names[XATTR_LIST_MAX];
	ssize_t size = llistxattr(path, NULL, 0);

	*all = (struct attributes){};
	if (size > 0)
		size = llistxattr(path, names, sizeof(names));
	if (size <= 0)
		return !size || errno == EOPNOTSUPP;
	for (char *name = names; name < names + size; name += strlen(name) + 1) {
		all->list = must(reallocarray(all->list, all->count + 1, sizeof(*all->list)));
		all->list[all->count] = (struct attribute){};
		if (read_value(path, name, &all->list[all->count]))
			all->count++;
		/* NFS lists the attributes that a file could have. */
		else if (errno != ENODATA && errno != EOPNOTSUPP)
			return false;
	}
	qsort(all->list, all->count, sizeof(*all->list), by_name);
	return true;
}

void attributes_free(struct attributes *all)
{
	for (size_t i = 0; i < all->count; i++) {
		free(all->list[i].name);
		free(all->list[i].value);
	}
	free(all->list);
}

const struct attribute *attributes_find(const struct attributes *all, const char *name)
{
	const struct attribute key = { (char *)name };

	return all->count ? bsearch(&key, all->list, all->count, sizeof(key), by_name) : NULL;
}

/* About the room that they take on ext4 */
size_t attributes_size(const struct attributes *all)
{
	size_t sum = 0;

	for (size_t i = 0; i < all->count; i++)
		sum += strlen(all->list[i].name) + all->list[i].size + ATTRIBUTE_OVERHEAD;
	return sum;
}
