// SPDX-License-Identifier: GPL-2.0
/*
 * Time path lookups inside a patched kernel, where no system call hides their cost.
 * For each of @dirs it logs the TSC ticks of one lookup, in each of some rounds.
 * Without a @list, it logs those that a listing takes for each name.
 */

#include <linux/fs.h>
#include <linux/kernel_read_file.h>
#include <linux/module.h>
#include <linux/namei.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#define ROUNDS	41

static char *dirs[4], *list;
static unsigned int dir_count, old = UINT_MAX;
static unsigned long table;
static bool miss, repeat;

module_param_array(dirs, charp, &dir_count, 0);
module_param(list, charp, 0);
MODULE_PARM_DESC(list, "A file of paths below each directory, which end in NULs");
module_param(miss, bool, 0);
MODULE_PARM_DESC(miss, "Look up names that are not there, and new ones each time");
module_param(repeat, bool, 0);
MODULE_PARM_DESC(repeat, "Let those be the same ones in each pass");
module_param(table, ulong, 0);
MODULE_PARM_DESC(table, "Where utf8_quick_table is, which is not exported");
module_param(old, uint, 0);
MODULE_PARM_DESC(old, "Which directory is timed without that table, and so with the trie");

struct counter {
	struct dir_context context;
	u64 names;
};

static bool count_name(struct dir_context *context, const char *name, int len, loff_t offset,
		       u64 ino, unsigned int type)
{
	container_of(context, struct counter, context)->names++;
	return true;
}

/* Returns the TSC ticks for each name, or 0 after an error. */
static u64 time_listing(const char *dir)
{
	struct counter counter = { .context.actor = count_name };
	u64 start = __builtin_ia32_rdtsc();
	struct file *file = filp_open(dir, O_RDONLY | O_DIRECTORY, 0);
	int ret;

	if (IS_ERR(file))
		return 0;
	ret = iterate_dir(file, &counter.context);
	filp_close(file, NULL);
	return ret ? 0 : (__builtin_ia32_rdtsc() - start) / counter.names;
}

/* Returns the TSC ticks of a lookup, or 0 if one had the wrong result. */
static u64 time_pass(const char *dir, const char *paths, size_t size)
{
	static char name[PATH_MAX];
	static unsigned int serial;
	u64 start, sum = 0, count = 0;
	struct path found;
	const char *p;
	int ret;

	if (!list)
		return time_listing(dir);
	for (p = paths; p < paths + size; p += strlen(p) + 1, count++) {
		snprintf(name, sizeof(name), "%s/%s", dir, p);
		if (miss)
			snprintf(name, sizeof(name), "%s/%s.%u", dir, p, repeat ? 0 : serial++);
		start = __builtin_ia32_rdtsc();
		ret = kern_path(name, 0, &found);
		if (!ret)
			path_put(&found);
		sum += __builtin_ia32_rdtsc() - start;
		if (ret != (miss ? -ENOENT : 0))
			return 0;
	}
	return sum / count;
}

/* What a stock ext4 does for each name that it hashes in a casefolded directory */
static u64 time_allocation(void)
{
	u64 start = __builtin_ia32_rdtsc();
	unsigned int i;

	for (i = 0; i < 1000; i++)
		kfree(kzalloc(PATH_MAX, GFP_KERNEL));
	return (__builtin_ia32_rdtsc() - start) / i;
}

static int __init lookup_times_init(void)
{
	void **table_pointer = (void **)table, *quick_table = *table_pointer, *paths = NULL;
	unsigned int round, i;
	ssize_t size = 0;

	if (list)
		size = kernel_read_file_from_path(list, 0, &paths, INT_MAX, NULL, READING_UNKNOWN);
	if (size < 0 || !quick_table)
		return -EINVAL;
	for (round = 0; round < ROUNDS; round++) {
		for (i = 0; i < dir_count; i++) {
			*table_pointer = i == old ? NULL : quick_table;
			/* The first pass brings the caches into the same state for all. */
			time_pass(dirs[i], paths, size);
			pr_info("ticks: %llu\n", time_pass(dirs[i], paths, size));
			cond_resched();
		}
		if (!list)
			pr_info("allocation: %llu\n", time_allocation());
	}
	*table_pointer = quick_table;
	vfree(paths);
	return 0;
}
module_init(lookup_times_init);

static void __exit lookup_times_exit(void)
{
}
module_exit(lookup_times_exit);

MODULE_DESCRIPTION("Times path lookups, for a benchmark");
MODULE_LICENSE("GPL");
